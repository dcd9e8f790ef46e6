//! Correct code. Each case of test_change.py breaks one part of it.

pub mod extra;
pub mod samples;

pub fn with_closure() -> impl Fn(u32) {
    |value| {
        let in_closure = Box::into_raw(Box::new(value));
        drop(unsafe { Box::from_raw(in_closure) });
    }
}

pub async fn with_async(value: u32) {
    let in_async = Box::into_raw(Box::new(value));
    drop(unsafe { Box::from_raw(in_async) });
}

pub fn parses(text: &str) -> Option<()> {
    let raw = Box::into_raw(Box::new(0u8));
    let _ = text.parse::<u8>();
    drop(unsafe { Box::from_raw(raw) });
    Some(())
}

pub fn hands_over() {
    unsafe { passes_on(Box::into_raw(Box::new(1))) }
}

unsafe fn passes_on(raw: *mut u64) {
    frees(raw)
}

unsafe fn frees(handed: *mut u64) {
    drop(Box::from_raw(handed));
}

const RECLAIM: bool = true;

pub fn reads_constant() {
    let raw = Box::into_raw(Box::new(2u16));
    if RECLAIM {
        drop(unsafe { Box::from_raw(raw) });
    }
}

macro_rules! dispose {
    ($raw:expr) => {
        drop(unsafe { Box::from_raw($raw) })
    };
}

pub fn uses_macro() {
    let raw = Box::into_raw(Box::new(3i8));
    dispose!(raw);
}

struct Holder(*mut i16);

impl Drop for Holder {
    fn drop(&mut self) {
        drop(unsafe { Box::from_raw(self.0) });
    }
}

fn hold(raw: *mut i16) {
    let _holder = Holder(raw);
}

pub fn supplies_holder() {
    hold(Box::into_raw(Box::new(4)));
}
