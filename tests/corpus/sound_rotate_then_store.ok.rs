use std::mem::MaybeUninit;

pub struct Recent {
    keys: [MaybeUninit<String>; 4],
    len: usize,
}
impl Recent {
    pub fn push_front(&mut self, key: String) {
        self.keys[..=self.len].rotate_right(1);
        self.keys[0] = MaybeUninit::new(key);
        self.len += 1;
    }
}
impl Drop for Recent {
    fn drop(&mut self) {
        for k in &mut self.keys[..self.len] {
            unsafe { k.assume_init_drop() }
        }
    }
}
fn main() {
    let mut r = Recent { keys: [const { MaybeUninit::uninit() }; 4], len: 0 };
    r.push_front("a".into());
    r.push_front("b".into());
}
