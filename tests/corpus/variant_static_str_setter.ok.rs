use std::hint::black_box;
use std::ptr;

static mut PROMPT: Option<&'static str> = None;

unsafe fn set_prompt(prompt: String) {
    if let Some(old) = PROMPT {
        drop(Box::from_raw(ptr::from_ref(old).cast_mut()));
    }
    PROMPT = Some(Box::leak(prompt.into_boxed_str()));
}

fn main() {
    unsafe {
        set_prompt(black_box("$ ").into());
        set_prompt(black_box("# ").into());
    }
}
