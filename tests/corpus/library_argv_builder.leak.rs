use std::ffi::{c_char, CString, NulError};
use std::ptr;

extern "C" {
    fn strlen(text: *const c_char) -> usize;
}

pub struct Argv(Vec<*mut c_char>);

impl Argv {
    pub fn new(words: &[&str]) -> Result<Argv, NulError> {
        let raws = words.iter().map(|word| CString::new(*word).map(CString::into_raw)); //~ orphan-object
        let mut raws = raws.collect::<Result<Vec<_>, _>>()?;
        raws.push(ptr::null_mut());
        Ok(Argv(raws))
    }
}

impl Drop for Argv {
    fn drop(&mut self) {
        self.0.pop();
        self.0.drain(..).for_each(|raw| drop(unsafe { CString::from_raw(raw) }));
    }
}

fn main() {
    assert_eq!(unsafe { strlen(Argv::new(&["ab", "c"]).unwrap().0[0]) }, 2);
    assert!(Argv::new(&["a", "b\0"]).is_err());
}
