use std::alloc::Layout;
use std::marker::PhantomData;
use std::mem;
use std::mem::ManuallyDrop;
use std::ptr;

struct Progress<A, B> {
    base: *mut A,
    len: usize,
    cap: usize,
    at: usize,
    to: PhantomData<B>,
}
impl<A, B> Drop for Progress<A, B> {
    fn drop(&mut self) {
        unsafe {
            ptr::drop_in_place(ptr::slice_from_raw_parts_mut(self.base.cast::<B>(), self.at));
            for i in self.at + 1..self.len {
                self.base.add(i).drop_in_place();
            }
            drop(Vec::from_raw_parts(self.base, 0, self.cap));
        }
    }
}
pub fn try_map<A, B, E>(mut v: Vec<A>, mut f: impl FnMut(A) -> Result<B, E>) -> Result<Vec<B>, E> {
    if Layout::new::<A>() != Layout::new::<B>() {
        return v.into_iter().map(f).collect();
    }
    let mut p = Progress::<A, B> { base: v.as_mut_ptr(), len: v.len(), cap: v.capacity(), at: 0, to: PhantomData };
    mem::forget(v);
    while p.at < p.len {
        unsafe {
            let slot = p.base.add(p.at);
            slot.cast::<B>().write(f(slot.read())?);
        }
        p.at += 1;
    }
    let p = ManuallyDrop::new(p);
    Ok(unsafe { Vec::from_raw_parts(p.base.cast(), p.len, p.cap) })
}
fn main() {
    let _ = try_map(vec![vec![65u8], vec![255], vec![66]], String::from_utf8);
    let _ = try_map(vec![vec![65u8]], String::from_utf8);
}
