use std::hint::black_box;

static mut PROMPT: Option<&'static str> = None;

unsafe fn set_prompt(prompt: String) {
    PROMPT = Some(Box::leak(prompt.into_boxed_str())); //~ overwrite
}

fn main() {
    unsafe {
        set_prompt(black_box("$ ").into());
        set_prompt(black_box("# ").into());
    }
}
