use std::hint::black_box;
use std::panic;

trait Score {
    fn score(&self) -> u32;
}

impl Score for i32 {
    fn score(&self) -> u32 {
        u32::try_from(*self).expect("not negative")
    }
}

fn ranked<S: Score>(entry: &S) -> Box<u32> {
    let score = entry.score();
    let rank = Box::into_raw(Box::new(0));
    unsafe {
        *rank = score;
        Box::from_raw(rank)
    }
}

fn main() {
    panic::set_hook(Box::new(|_| {}));
    assert_eq!(*ranked(&black_box(3)), 3);
    assert!(panic::catch_unwind(|| ranked(&black_box(-3))).is_err());
}
