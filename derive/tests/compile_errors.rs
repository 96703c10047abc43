//! Each mistake fails the build with the message beside it. `TRYBUILD=overwrite` renews those.

#[test]
#[ignore = "compiles the dependencies a second time; `.ci/run` runs it"]
fn mistakes_fail_the_build() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}
