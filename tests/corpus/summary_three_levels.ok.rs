use std::ffi::c_void;
use std::hint::black_box;

struct Frame {
    depth: u32,
}

unsafe fn unwind_frame(frame: *mut Frame) -> u32 {
    Box::from_raw(frame).depth
}

unsafe fn leave(frame: *mut c_void) -> u32 {
    unwind_frame(frame.cast())
}

unsafe fn finish(frames: (*mut Frame, u32)) -> u32 {
    leave(frames.0.cast()) ^ frames.1
}

fn run(depth: u32) -> u32 {
    let frame = Box::into_raw(Box::new(Frame { depth }));
    unsafe { finish((frame, 0)) }
}

fn main() {
    assert_eq!(run(black_box(4)), 4);
}
