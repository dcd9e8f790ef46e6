use std::hint::black_box;

fn find_row(grid: &[[u8; 3]], wanted: u8) -> usize {
    let mut visited = 0usize;
    'rows: for row in grid {
        let copy = Box::into_raw(Box::new(*row));
        for cell in unsafe { *copy } {
            if cell == wanted {
                unsafe { drop(Box::from_raw(copy)) };
                break 'rows;
            }
        }
        unsafe { drop(Box::from_raw(copy)) };
        visited = visited.wrapping_add(1);
    }
    visited
}

fn main() {
    assert_eq!(find_row(black_box(&[[1, 2, 3], [4, 5, 6]]), 5), 1);
}
