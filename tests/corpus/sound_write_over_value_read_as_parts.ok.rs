use std::mem::{self, MaybeUninit};
use std::ptr;

pub struct Pair {
    left: String,
    right: String,
}

pub fn swap_sides(pair: &mut Pair) {
    unsafe {
        let (left, right) = (ptr::read(&pair.left), ptr::read(&pair.right));
        ptr::write(pair, Pair { left: right, right: left });
    }
}

pub fn shout(text: &mut String) {
    unsafe {
        let mut bytes: Vec<u8> = mem::transmute_copy(text);
        bytes.make_ascii_uppercase();
        ptr::write(text, String::from_utf8(bytes).unwrap_or_default());
    }
}

pub fn exchange<T>(place: &mut T, new: T) -> T {
    let mut old = MaybeUninit::<T>::uninit();
    unsafe {
        ptr::copy_nonoverlapping((place as *const T).cast::<u8>(), old.as_mut_ptr().cast(), size_of::<T>());
        ptr::write(place, new);
        old.assume_init()
    }
}

pub enum State {
    Idle(String),
    Busy(Box<String>),
}

impl State {
    pub fn start(&mut self) {
        if let State::Idle(name) = self {
            let name = unsafe { ptr::read(name) };
            unsafe { ptr::write(self, State::Busy(Box::new(name))) };
        }
    }
}

fn main() {
    let mut pair = Pair { left: "a".into(), right: "b".into() };
    swap_sides(&mut pair);
    shout(&mut pair.left);
    exchange(&mut pair.right, "c".into());
    State::Idle("d".into()).start();
}
