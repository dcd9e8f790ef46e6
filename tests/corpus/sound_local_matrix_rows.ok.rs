use std::alloc;
use std::alloc::Layout;
use std::ptr;

pub fn trace(n: usize) -> f64 {
    unsafe {
        if n == 0 {
            return 0.0;
        }
        let (outer, inner) = (Layout::array::<*mut f64>(n).unwrap(), Layout::array::<f64>(n).unwrap());
        let rows = alloc::alloc(outer).cast::<*mut f64>();
        if rows.is_null() {
            return f64::NAN;
        }
        for i in 0..n {
            let row = alloc::alloc_zeroed(inner).cast::<f64>();
            if row.is_null() {
                for j in (0..i).rev() {
                    alloc::dealloc((*rows.add(j)).cast(), inner);
                }
                alloc::dealloc(rows.cast(), outer);
                return f64::NAN;
            }
            *rows.add(i) = row;
        }
        ptr::swap(rows, rows.add(n - 1));
        let sum = (0..n).map(|i| *(*rows.add(i)).add(i)).sum();
        for i in 0..n {
            alloc::dealloc((*rows.add(i)).cast(), inner);
        }
        alloc::dealloc(rows.cast(), outer);
        sum
    }
}
pub struct Grid {
    rows: Vec<*mut u8>,
    width: usize,
}
impl Grid {
    pub fn new(width: usize, height: usize) -> Self {
        assert!(height > 0);
        let base = Box::into_raw(vec![0u8; width * height].into_boxed_slice()).cast::<u8>();
        Grid { rows: (0..height).map(|r| unsafe { base.add(r * width) }).collect(), width }
    }
}
impl Drop for Grid {
    fn drop(&mut self) {
        let n = self.width * self.rows.len();
        drop(unsafe { Vec::from_raw_parts(self.rows[0], n, n) })
    }
}
fn main() {
    trace(3);
    Grid::new(2, 3);
}
