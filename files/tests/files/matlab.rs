use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;
use wirtinger_files::read_named;

use crate::support::*;

const SCIPY: [&str; 2] = ["scipy.mat", "scipy_compressed.mat"];
const OCTAVE: [&str; 2] = ["octave_v6.mat", "octave_v7.mat"];

#[test]
fn scipy_and_octave_give_the_same_numbers() {
    let sparse = [0.0, 0.0, 4.0, 0.5, 0.0, 0.0, 5.0, -6.0, 3.0, -1.0, 0.0, 0.0];
    for file in SCIPY.into_iter().chain(OCTAVE) {
        assert_common_arrays(file);
        assert_eq!(from_fixture(file, "cells"), Ok(stack()));
        assert_eq!(from_fixture(file, "sparse"), Ok(complex_array(&[2, 3], &sparse)));
        assert_eq!(from_fixture(file, "vector"), Ok(real_array(&[1, 3], &[1.0, -2.5, 3.0])));
        assert_eq!(from_fixture(file, "scalar"), Ok(real_array(&[1, 1], &[2.5])));
        assert_refused(from_fixture(file, "ragged"), "cell 2: it is 3 × 2, but cell 1 is 2 × 3");
        assert_refused(from_fixture(file, "settings"), "it is a struct");
    }
    for file in SCIPY {
        assert_python_arrays(file);
        assert_eq!(from_fixture(file, "sparse_mask"), Ok(mask()));
    }
    for file in OCTAVE {
        assert_eq!(from_fixture(file, "i2"), Ok(real_array(&[1, 2], &[-32768.0, 32767.0])));
        assert_eq!(from_fixture(file, "identity"), Ok(real_array(&[2, 2], &[1.0, 0.0, 0.0, 1.0])));
        assert_eq!(from_fixture(file, "range"), Ok(real_array(&[1, 3], &[1.0, 2.0, 3.0])));
        assert_eq!(from_fixture(file, "sparse_zero"), Ok(real_array(&[2, 3], &[0.0; 6])));
        assert_refused(from_fixture(file, "grid"), "2 × 2 cell array");
        assert_refused(from_fixture(file, "gap"), "cell 2: it is empty");
        assert_refused(from_fixture(file, "labels"), "cell 1: it holds text");
    }
    assert_refused(from_fixture("octave_sparse_mask.mat", "mask"), "sparse logical");
}

#[test]
fn text_and_structs_lie_beside_the_arrays() {
    assert_eq!(from_fixture("one.mat", "A"), Ok(stack()));
    let contents = read_named(&fixture("one.mat"), &["cells"]).unwrap();
    assert_eq!(contents.arrays, [("cells".into(), stack())]);
    assert_eq!(contents.names, ["text", "cells", "labels", "settings"]);
}

#[test]
fn other_versions_are_told_how_to_save_again() {
    let hdf5 = [format!("{:124}", "MATLAB 7.3 MAT-file").as_bytes(), b"\0\x02IM"].concat();
    assert_refused(
        from_content("a.mat", hdf5),
        "v7.3 file, which is HDF5 inside; load it and save",
    );
    assert_refused(from_fixture("level4.mat", "real"), "level 4 file; load it and save");
    assert_refused(from_fixture("octave_text.mat", "A"), "Octave's text format; save it again");
}

// MATLAB alone writes the forms below, so they are put together here, in big-endian order.

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

fn element(kind: u32, content: &[u8]) -> Vec<u8> {
    let length = content.len() as u32;
    let tag = if (1..=4).contains(&length) {
        words(&[length << 16 | kind])
    } else {
        words(&[kind, length])
    };
    let mut bytes = [&tag, content].concat();
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

fn matrix_header(flags: u32, dimensions: &[u32], name: &str) -> Vec<u8> {
    [element(6, &words(&[flags, 0])), element(5, &words(dimensions)), element(1, name.as_bytes())]
        .concat()
}

fn matrix(flags: u32, dimensions: &[u32], name: &str, data: &[Vec<u8>]) -> Vec<u8> {
    element(14, &[matrix_header(flags, dimensions, name), data.concat()].concat())
}

fn compressed(content: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(content).unwrap();
    let bytes = encoder.finish().unwrap();
    [words(&[15, bytes.len() as u32]), bytes].concat()
}

fn file(variables: &[Vec<u8>]) -> Vec<u8> {
    [format!("{:124}", "MATLAB 5.0 MAT-file").as_bytes(), b"\x01\0MI", &variables.concat()].concat()
}

#[test]
fn doubles_may_be_stored_as_small_integers() {
    let parts = [element(2, &[1, 200]), element(3, &[0xff, 0xfe, 1, 0])];
    let variable = matrix(0x806, &[2, 1], "A", &parts);
    for variable in [compressed(&variable), variable] {
        let expected = complex_array(&[2, 1], &[1.0, -2.0, 200.0, 256.0]);
        assert_eq!(from_content("a.mat", file(&[variable])), Ok(expected));
    }
}

#[test]
fn a_sparse_logical_has_bytes_tagged_as_doubles() {
    let data =
        [element(5, &words(&[1, 1, 0])), element(5, &words(&[0, 1, 2, 3])), element(9, &[1; 3])];
    assert_eq!(from_content("a.mat", file(&[matrix(0x205, &[2, 3], "A", &data)])), Ok(mask()));
}

#[test]
fn objects_and_their_nameless_state_are_passed_over() {
    let string = [element(6, &words(&[17, 0])), element(1, b"label"), element(1, b"MCOS")];
    let number = |name| matrix(9, &[1, 1], name, &[element(2, &[7])]);
    let bytes = file(&[element(14, &string.concat()), number("B"), number("")]);
    assert_eq!(from_content("a.mat", bytes), Ok(real_array(&[1, 1], &[7.0])));
}

#[test]
fn contradictions_are_refused() {
    let one = element(2, &[1]);
    let number = matrix(6, &[1, 1], "A", std::slice::from_ref(&one));
    let gigabyte = [matrix_header(6, &[125_000, 1000], "A"), words(&[9, 1_000_000_000])].concat();
    let bomb = [words(&[14, gigabyte.len() as u32 + 1_000_000_000]), gigabyte.clone()].concat();
    for (variables, expected) in [
        (vec![number.clone(), number.clone()], "more than one of this name"),
        (vec![matrix(6, &[1, 1], "A", &[one.clone(), one.clone()])], "more data follows"),
        (vec![matrix(6, &[2, 1], "A", &[one])], "needs 2 bytes and it has 1"),
        (vec![matrix(5, &[100_000, 100_000], "A", &[])], "limit of 2 GiB"),
        (vec![element(14, &gigabyte)], "promises 1000000000 bytes"),
        (vec![compressed(&bomb)], "the header promises"),
        (vec![number[..number.len() - 4].to_vec()], "truncated"),
    ] {
        assert_refused(from_content("a.mat", file(&variables)), expected);
    }
}
