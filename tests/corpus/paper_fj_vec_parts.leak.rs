use std::hint::black_box;
use std::mem;

struct Outline {
    points: *mut [f64; 2],
    len: usize,
    capacity: usize,
}

impl Outline {
    fn from_points(mut points: Vec<[f64; 2]>) -> Outline {
        let (start, len, capacity) = (points.as_mut_ptr(), points.len(), points.capacity());
        mem::forget(points); //~ proxy-type
        Outline { points: start, len, capacity }
    }

    fn to_points(&self) -> Vec<[f64; 2]> {
        let borrowed = unsafe { Vec::from_raw_parts(self.points, self.len, self.capacity) };
        let copy = borrowed.clone();
        mem::forget(borrowed);
        copy
    }
}

fn main() {
    let outline = Outline::from_points(black_box(vec![[0.0, 0.0], [1.0, 2.0]]));
    assert_eq!(outline.to_points().len(), 2);
}
