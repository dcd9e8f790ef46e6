use std::collections::BTreeMap;
use std::ffi::{c_char, CString};
use std::hint::black_box;

struct Symbols {
    by_id: BTreeMap<u32, *mut c_char>,
}

impl Symbols {
    fn define(&mut self, id: u32, name: CString) {
        if let Some(old) = self.by_id.insert(id, name.into_raw()) {
            unsafe { drop(CString::from_raw(old)) };
        }
    }
}

impl Drop for Symbols {
    fn drop(&mut self) {
        for &name in self.by_id.values() {
            unsafe { drop(CString::from_raw(name)) };
        }
    }
}

fn main() {
    let mut symbols = Symbols { by_id: BTreeMap::new() };
    symbols.define(black_box(1), c"start".into());
    symbols.define(black_box(1), c"main".into());
}
