use std::mem::{ManuallyDrop, MaybeUninit};
use std::ptr;

pub fn flatten<T>(pairs: Vec<[T; 2]>) -> Vec<T> {
    let mut pairs = ManuallyDrop::new(pairs);
    unsafe { Vec::from_raw_parts(pairs.as_mut_ptr().cast(), pairs.len() * 2, pairs.capacity() * 2) }
}

pub fn recycle<T, U>(mut old: Vec<T>) -> Vec<U> {
    assert!(size_of::<T>() == size_of::<U>() && align_of::<T>() == align_of::<U>());
    let mut old = ManuallyDrop::new(old); //~ orphan-object
    unsafe { Vec::from_raw_parts(old.as_mut_ptr().cast(), 0, old.capacity()) }
}

pub fn to_array<T, const N: usize>(mut items: Vec<T>) -> Result<[T; N], Vec<T>> {
    if items.len() != N {
        return Err(items);
    }
    unsafe {
        items.set_len(0);
        Ok(ptr::read(items.as_ptr().cast()))
    }
}

pub fn to_pair<T>(mut items: Vec<T>) -> (T, T) {
    assert_eq!(items.len(), 2);
    unsafe {
        items.set_len(0);
        (items.as_ptr().read(), items.as_ptr().add(1).read())
    }
}

pub fn filled<T: Clone>(item: T, count: usize) -> Vec<T> {
    let mut out = Vec::with_capacity(count);
    for slot in &mut out.spare_capacity_mut()[..count] {
        *slot = MaybeUninit::new(item.clone());
    }
    unsafe { out.set_len(count) };
    out
}

pub fn reversed<T>(items: Vec<T>) -> Vec<T> {
    let len = items.len();
    let mut out: Vec<T> = Vec::with_capacity(len);
    for (n, item) in items.into_iter().enumerate() {
        unsafe { out.as_mut_ptr().add(len - 1 - n).write(item) };
    }
    unsafe { out.set_len(len) };
    out
}

pub fn take_last<T>(items: &mut Vec<T>) -> T {
    assert!(!items.is_empty());
    unsafe {
        let item = ptr::read(items.last().unwrap());
        items.set_len(items.len() - 1);
        item
    }
}

pub fn into_boxes<T>(mut items: Vec<T>) -> Vec<Box<T>> {
    let out = items.iter().rev().map(|item| Box::new(unsafe { ptr::read(item) })).collect();
    unsafe { items.set_len(0) };
    out
}

pub fn drop_in_chunks<T>(mut items: Vec<T>) {
    for chunk in items.chunks_mut(2) {
        unsafe { ptr::drop_in_place(chunk) };
    }
    unsafe { items.set_len(0) };
}

fn main() {
    let words = || vec![1.to_string(), 2.to_string()];
    flatten(vec![[1.to_string(), 2.to_string()]]);
    recycle::<_, Vec<u8>>(words());
    to_array::<_, 2>(words()).unwrap();
    to_pair(words());
    filled(1.to_string(), 2);
    reversed(words());
    take_last(&mut words());
    into_boxes(words());
    drop_in_chunks(words());
}
