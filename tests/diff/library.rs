#![allow(dead_code, unused_imports, unused_variables)]
use keep::{dispose, Other};
use std::cell::Cell;

mod extra;

mod keep {
    pub struct Other;
    pub fn dispose(raw: *mut u8) {}
}

mod toss {
    pub fn dispose(raw: *mut u8) {}
}

pub fn imports(raw: *mut u8) {
    dispose(raw)
}

fn leaf(raw: *mut u8) {
    let first = 1;
    let second = 2;
}

fn passes_pointer(raw: *mut u8) {
    leaf(raw)
}

fn passes_nothing() -> bool {
    passes_pointer(std::ptr::null_mut());
    true
}

pub fn far_caller() {
    passes_nothing();
}

pub fn with_closure() {
    let run = || {
        let in_closure = 1;
    };
    run()
}

pub async fn with_await() {
    let in_async = 1;
}

pub struct Inner {
    data: *mut u8,
}

pub struct Outer {
    inner: Inner,
}

pub fn fills_inner() -> Inner {
    Inner { data: Box::into_raw(Box::new(1)) }
}

pub fn forgets_outer(outer: Outer) {
    std::mem::forget(outer)
}

impl Inner {
    pub fn method(&mut self) {
        let in_method = 1;
    }
}

impl Drop for Inner {
    fn drop(&mut self) {
        drop_helper(self.data)
    }
}

fn drop_helper(raw: *mut u8) {
    drop(unsafe { Box::from_raw(raw) });
}

impl Outer {
    pub fn outer_method(&mut self) {
        let in_outer = 1;
    }
}

pub struct Handle(*mut u8);

pub fn fills_handle() -> Handle {
    Handle(Box::into_raw(Box::new(1)))
}

#[no_mangle]
pub unsafe extern "C" fn destroy(handle: usize) {
    drop(Box::from_raw((*(handle as *mut Handle)).0));
}

static mut TABLE: *mut u8 = std::ptr::null_mut();

pub unsafe fn fills_static() {
    TABLE = Box::into_raw(Box::new(1));
}

pub unsafe fn frees_static() {
    drop(Box::from_raw(TABLE));
}

thread_local!(static SLOT: Cell<usize> = Cell::new(0));

pub fn fills_slot() {
    SLOT.with(|slot| slot.set(Box::into_raw(Box::new(1)) as usize));
}

pub fn reads_slot() -> usize {
    SLOT.with(|slot| slot.replace(0))
}

const FREE: bool = true;

pub fn reads_const() -> bool {
    FREE
}

macro_rules! inner_macro {
    () => {
        "in macro"
    };
}

macro_rules! outer_macro {
    () => {
        inner_macro!()
    };
}

pub fn uses_macro() {
    outer_macro!();
}

macro_rules! make {
    ($name:ident, $value:expr) => {
        pub fn $name() -> u8 {
            $value
        }
    };
}

make!(made, 7);

macro_rules! wrap {
    ($($item:item)*) => { $($item)* };
}

wrap! {
    pub fn wrapped() {
        let in_wrapped = 1;
    }

    pub fn wrapped_neighbour() {}
}

extern "C" {
    fn foreign(raw: *const u8);
}

pub unsafe fn calls_foreign(raw: *mut u8) {
    foreign(raw)
}

pub struct Plain {
    name: String,
}

impl Plain {
    pub fn plain_method(&self) {
        let in_plain = 1;
    }

    pub fn plain_neighbour(&self) {}
}

#[cfg(feature = "off")]
pub fn feature_gated() {
    let in_gated = 1;
}

pub fn partly_gated() {
    #[cfg(feature = "off")]
    {
        drop("inactive");
    }
    #[cfg(not(feature = "off"))]
    {
        drop("active");
    }
}

#[cfg(feature = "off")]
mod gated;

#[cfg(test)]
mod tests {
    #[test]
    fn unit() {
        let in_test = 1;
    }
}
