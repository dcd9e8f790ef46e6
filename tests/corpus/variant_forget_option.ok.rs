use std::hint::black_box;
use std::mem;

fn has_note(note: Option<String>) -> bool {
    let present = note.is_some();
    if !present {
        mem::forget(note);
    }
    present
}

fn main() {
    assert!(has_note(black_box(Some("call".into()))));
    assert!(!has_note(black_box(None)));
}
