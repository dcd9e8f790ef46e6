use std::hint::black_box;

fn fee(amount: i64, member: Option<u8>) -> i64 {
    let order = Box::into_raw(Box::new(amount));
    match member {
        Some(tier) if tier > 2 => {
            unsafe { drop(Box::from_raw(order)) };
            0
        }
        Some(_) => unsafe { *Box::from_raw(order) >> 5 },
        None => unsafe { *Box::from_raw(order) >> 4 },
    }
}

fn main() {
    for member in black_box([None, Some(1), Some(3)]) {
        black_box(fee(640, member));
    }
}
