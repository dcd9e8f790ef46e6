use std::mem::MaybeUninit;
use std::ptr;

pub struct Recent<T> {
    items: [MaybeUninit<T>; 4],
    len: usize,
}
impl<T> Recent<T> {
    pub fn touch(&mut self, v: T) {
        unsafe {
            if self.len == 4 {
                self.items[3].assume_init_drop();
                self.len = 3;
            }
            let p = self.items.as_mut_ptr();
            ptr::copy(p, p.add(1), self.len);
            self.items[0] = MaybeUninit::new(v);
            self.len += 1;
        }
    }
}
impl<T> Drop for Recent<T> {
    fn drop(&mut self) {
        for i in 0..self.len {
            unsafe { self.items[i].assume_init_drop() }
        }
    }
}
pub struct Frames {
    last: [*mut String; 3],
}
impl Frames {
    pub fn push(&mut self, s: String) {
        if !self.last[2].is_null() {
            drop(unsafe { Box::from_raw(self.last[2]) })
        }
        self.last.copy_within(0..2, 1);
        self.last[0] = Box::into_raw(Box::new(s));
    }
}
impl Drop for Frames {
    fn drop(&mut self) {
        for p in self.last {
            if !p.is_null() {
                drop(unsafe { Box::from_raw(p) })
            }
        }
    }
}
fn main() {
    let mut r = Recent { items: [const { MaybeUninit::uninit() }; 4], len: 0 };
    let mut f = Frames { last: [ptr::null_mut(); 3] };
    for i in 0..6 {
        r.touch(i.to_string());
        f.push(i.to_string());
    }
}
