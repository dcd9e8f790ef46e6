use std::mem::MaybeUninit;
use std::ptr;
use std::ptr::NonNull;

const CAP: usize = 4;
struct Leaf<K> {
    len: usize,
    keys: [MaybeUninit<K>; CAP],
    next: Option<NonNull<Leaf<K>>>,
}
impl<K> Leaf<K> {
    fn new() -> NonNull<Self> {
        let mut b = Box::<Self>::new_uninit();
        unsafe {
            (&raw mut (*b.as_mut_ptr()).len).write(0);
            (&raw mut (*b.as_mut_ptr()).next).write(None);
            NonNull::from(Box::leak(b.assume_init()))
        }
    }
}
pub struct Rope<K> {
    first: NonNull<Leaf<K>>,
}
impl<K> Rope<K> {
    pub fn new() -> Self {
        Rope { first: Leaf::new() }
    }
    pub fn push_front(&mut self, key: K) {
        unsafe {
            let l = self.first.as_mut();
            if l.len == CAP {
                let mut r = Leaf::<K>::new();
                ptr::copy_nonoverlapping(l.keys.as_ptr().add(2), r.as_mut().keys.as_mut_ptr(), 2);
                r.as_mut().len = 2;
                l.len = 2;
                r.as_mut().next = l.next.replace(r);
            }
            l.keys[..=l.len].rotate_right(1);
            l.keys[0] = MaybeUninit::new(key);
            l.len += 1;
        }
    }
}
impl<K> Drop for Rope<K> {
    fn drop(&mut self) {
        let leaves: Vec<_> = std::iter::successors(Some(self.first), |l| unsafe { l.as_ref().next }).collect();
        for l in leaves {
            let mut l = unsafe { Box::from_raw(l.as_ptr()) };
            let n = l.len;
            l.keys.iter_mut().take(n).for_each(|k| unsafe { k.assume_init_drop() });
        }
    }
}
fn main() {
    let mut r = Rope::new();
    for i in 0..9 {
        r.push_front(i.to_string())
    }
}
