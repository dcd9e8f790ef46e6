static mut THEME: *mut String = std::ptr::null_mut();

fn set_theme(name: &str) {
    unsafe { THEME = Box::into_raw(Box::new(name.to_owned())) }; //~ overwrite
}

pub fn with_theme(visit: impl Fn(&str)) {
    if let Some(theme) = unsafe { THEME.as_ref() } {
        visit(theme);
    }
}

fn main() {
    set_theme("light");
    set_theme("dark");
}
