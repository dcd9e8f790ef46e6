use std::mem;
use std::mem::ManuallyDrop;
use std::mem::MaybeUninit;
use std::slice;

#[derive(Default)]
pub struct Commands {
    bytes: Vec<MaybeUninit<u8>>,
}
type Runner = unsafe fn(*const u8) -> usize;
unsafe fn run<C: FnOnce()>(p: *const u8) -> usize {
    p.cast::<C>().read_unaligned()();
    mem::size_of::<C>()
}
impl Commands {
    fn append<T>(&mut self, v: T) {
        let v = ManuallyDrop::new(v);
        self.bytes.extend_from_slice(unsafe { slice::from_raw_parts((&raw const v).cast(), mem::size_of::<T>()) });
    }
    pub fn push<C: FnOnce() + 'static>(&mut self, c: C) {
        self.append(run::<C> as Runner);
        self.append(c);
    }
    pub fn push_in_place<C: FnOnce() + 'static>(&mut self, c: C) {
        #[repr(C, packed)]
        struct Packed<C>(Runner, C);
        let n = mem::size_of::<Packed<C>>();
        self.bytes.reserve(n);
        unsafe {
            self.bytes.as_mut_ptr().add(self.bytes.len()).cast::<Packed<C>>().write_unaligned(Packed(run::<C>, c));
            self.bytes.set_len(self.bytes.len() + n);
        }
    }
}
impl Drop for Commands {
    fn drop(&mut self) {
        let mut at = 0;
        while at < self.bytes.len() {
            unsafe {
                let p = self.bytes.as_ptr().add(at).cast::<u8>();
                at += 8 + p.cast::<Runner>().read_unaligned()(p.add(8));
            }
        }
    }
}
fn main() {
    let mut c = Commands::default();
    let (a, b) = (vec![1], vec![2]);
    c.push(move || drop(a));
    c.push_in_place(move || drop(b));
}
