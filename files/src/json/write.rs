//! Arrays as `{"re": [[…]], "im": [[…]]}`.

use std::io::{self, Write};

use serde::ser::{Error, Serialize, SerializeStruct, Serializer};

use crate::array::Array;

/// Writes `{"re": [[…]], "im": [[…]]}`, also for a real array. A scalar is a 1 × 1 matrix, a vector
/// is a column, and a stack has one more level of lists.
impl Serialize for Array {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.require_consistent()
            .map_err(|_| S::Error::custom("the values do not fit the shape"))?;
        let axis = if self.shape.len() == 3 { 0 } else { 1 };
        let mut object = serializer.serialize_struct("Array", 2)?;
        for (part, key) in ["re", "im"].into_iter().enumerate() {
            object.serialize_field(key, &Slice { array: self, part, axis, indices: [0; 3] })?;
        }
        object.end()
    }
}

/// One part of those entries whose indices before `axis` are fixed.
#[derive(Clone, Copy)]
struct Slice<'a> {
    array: &'a Array,
    part: usize,
    axis: usize,
    indices: [usize; 3],
}

impl Serialize for Slice<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Some(&length) = self.array.extents().get(self.axis) else {
            let [member, row, column] = self.indices;
            return serializer.serialize_f64(self.array.entry(member, row, column)[self.part]);
        };
        serializer.collect_seq((0..length).map(|index| {
            let mut inner = Self { axis: self.axis + 1, ..*self };
            inner.indices[self.axis] = index;
            inner
        }))
    }
}

pub(crate) fn write(out: &mut impl Write, arrays: &[(&str, &Array)]) -> io::Result<()> {
    serde_json::Serializer::new(&mut *out).collect_map(arrays.iter().copied())?;
    writeln!(out)
}
