use std::hint::black_box;

struct Matrix {
    rows: Box<[*mut [f32]]>,
}

impl Matrix {
    fn zeroed(height: usize, width: usize) -> Matrix {
        let mut rows = Vec::new();
        for _ in 0..height {
            rows.push(Box::into_raw(vec![0.0; width].into_boxed_slice())); //~ proxy-type
        }
        Matrix { rows: rows.into_boxed_slice() }
    }
}

fn main() {
    assert_eq!(Matrix::zeroed(black_box(2), 3).rows.len(), 2);
}
