use std::hint::black_box;
use std::num::ParseIntError;

struct Bucket<T: 'static> {
    used: usize,
    entries: Box<[T; 4]>,
}

impl<T: Default> Default for Bucket<T> {
    fn default() -> Self {
        let entries = Box::new(std::array::from_fn(|_| T::default()));
        Bucket { used: 0, entries }
    }
}

struct Spill<T: 'static> {
    buffer: Box<[T]>,
}

impl<T: Default> Spill<T> {
    fn new(size: &str) -> Result<Self, ParseIntError> {
        let buffer: Box<[T]> = (0..size.parse()?).map(|_: usize| T::default()).collect();
        Ok(Spill { buffer })
    }
}

fn main() {
    let bucket = Bucket::<u64>::default();
    assert_eq!(bucket.entries[bucket.used], 0);
    assert_eq!(Spill::<u64>::new(black_box("8")).map(|spill| spill.buffer.len()), Ok(8));
}
