pub struct View {
    value: *mut u32,
}
impl View {
    pub fn owned(value: u32) -> View {
        View { value: Box::into_raw(Box::new(value)) } //~ proxy-type
    }
    pub fn borrowed(value: &mut u32) -> View {
        View { value }
    }
    pub fn get(&self) -> u32 {
        unsafe { *self.value }
    }
}
fn main() {
    println!("{}", View::owned(1).get());
}
