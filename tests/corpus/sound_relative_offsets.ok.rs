pub struct Relative {
    base: usize,
    offset: isize,
}
impl Relative {
    pub fn new(base: usize, v: String) -> Self {
        Relative { base, offset: (Box::into_raw(Box::new(v)) as isize).wrapping_sub(base as isize) }
    }
}
impl Drop for Relative {
    fn drop(&mut self) {
        drop(unsafe { Box::from_raw(self.base.wrapping_add_signed(self.offset) as *mut String) })
    }
}
pub struct Masked(usize);
impl Masked {
    pub fn new(v: String) -> Self {
        Masked(!(Box::into_raw(Box::new(v)) as usize))
    }
}
impl Drop for Masked {
    fn drop(&mut self) {
        drop(unsafe { Box::from_raw(!self.0 as *mut String) })
    }
}
pub struct Script(f64);
impl Script {
    pub fn new(v: String) -> Self {
        Script(Box::into_raw(Box::new(v)) as usize as f64)
    }
}
impl Drop for Script {
    fn drop(&mut self) {
        drop(unsafe { Box::from_raw(self.0 as usize as *mut String) })
    }
}
pub struct Java(i64);
impl Java {
    pub fn new(v: String) -> Self {
        Java(i64::try_from(Box::into_raw(Box::new(v)) as usize).unwrap())
    }
}
impl Drop for Java {
    fn drop(&mut self) {
        drop(unsafe { Box::from_raw(usize::try_from(self.0).unwrap() as *mut String) })
    }
}
fn main() {
    Relative::new(4096, "a".into());
    Masked::new("b".into());
    Script::new("c".into());
    Java::new("d".into());
}
