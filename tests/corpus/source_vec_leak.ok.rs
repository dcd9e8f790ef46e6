use std::hint::black_box;

fn distinct(values: &[u8]) -> usize {
    let mut sorted = values.to_vec();
    sorted.sort_unstable();
    sorted.chunk_by(|a, b| a == b).count()
}

fn main() {
    assert_eq!(distinct(black_box(&[2, 1, 2])), 2);
}
