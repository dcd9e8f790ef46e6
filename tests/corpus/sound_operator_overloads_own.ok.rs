use std::mem;
use std::slice;

pub struct Big {
    limbs: *mut u32,
    len: usize,
}
impl Big {
    fn from_vec(v: Vec<u32>) -> Big {
        let len = v.len();
        Big { limbs: Box::into_raw(v.into_boxed_slice()).cast(), len }
    }
    fn take(&mut self) -> Vec<u32> {
        let n = mem::take(&mut self.len);
        if n == 0 {
            Vec::new()
        } else {
            unsafe { Vec::from_raw_parts(self.limbs, n, n) }
        }
    }
}
impl std::ops::ShlAssign<usize> for Big {
    fn shl_assign(&mut self, n: usize) {
        let mut v = self.take();
        v.splice(0..0, std::iter::repeat(0).take(n));
        self.len = v.len();
        self.limbs = Box::into_raw(v.into_boxed_slice()).cast();
    }
}
impl std::ops::Neg for Big {
    type Output = Big;
    fn neg(mut self) -> Big {
        Big::from_vec(self.take().into_iter().map(|l| !l).collect())
    }
}
impl Clone for Big {
    fn clone(&self) -> Big {
        Big::from_vec(unsafe { slice::from_raw_parts(self.limbs, self.len) }.to_vec())
    }
    fn clone_from(&mut self, o: &Big) {
        let mut c = o.clone();
        mem::swap(&mut self.limbs, &mut c.limbs);
        mem::swap(&mut self.len, &mut c.len);
    }
}
impl Drop for Big {
    fn drop(&mut self) {
        self.take();
    }
}
fn main() {
    let mut a = Big::from_vec(vec![1]);
    a <<= 2;
    let mut b = Big::from_vec(vec![]);
    b.clone_from(&-a);
}
