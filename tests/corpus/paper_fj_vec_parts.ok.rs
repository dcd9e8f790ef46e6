use std::hint::black_box;
use std::mem;

struct Outline {
    points: *mut [f64; 2],
    len: usize,
    capacity: usize,
    owners: *mut usize,
}

impl Outline {
    fn from_points(mut points: Vec<[f64; 2]>) -> Outline {
        let (start, len, capacity) = (points.as_mut_ptr(), points.len(), points.capacity());
        mem::forget(points);
        Outline { points: start, len, capacity, owners: Box::leak(Box::new(1)) }
    }

    fn to_points(&self) -> Vec<[f64; 2]> {
        let borrowed = unsafe { Vec::from_raw_parts(self.points, self.len, self.capacity) };
        let copy = borrowed.clone();
        mem::forget(borrowed);
        copy
    }
}

impl Clone for Outline {
    fn clone(&self) -> Outline {
        unsafe { *self.owners += 1 };
        Outline { ..*self }
    }
}

impl Drop for Outline {
    fn drop(&mut self) {
        unsafe {
            *self.owners -= 1;
            if *self.owners == 0 {
                drop(Vec::from_raw_parts(self.points, self.len, self.capacity));
                drop(Box::from_raw(self.owners));
            }
        }
    }
}

fn main() {
    let outline = Outline::from_points(black_box(vec![[0.0, 0.0], [1.0, 2.0]]));
    assert_eq!(outline.to_points().len(), 2);
    drop(outline.clone());
}
