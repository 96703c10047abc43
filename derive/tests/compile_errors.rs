//! Each mistake fails the build with the message beside it. `TRYBUILD=overwrite` renews those.

#[test]
fn mistakes_fail_the_build() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
