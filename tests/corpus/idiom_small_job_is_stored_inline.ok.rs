use std::mem::{self, MaybeUninit};

type Room = [usize; 3];

struct Job {
    run: unsafe fn(*mut u8),
    data: MaybeUninit<Room>,
}

impl Job {
    fn new<F: FnOnce()>(f: F) -> Job {
        unsafe fn inline<F: FnOnce()>(data: *mut u8) {
            data.cast::<F>().read()()
        }
        unsafe fn boxed<F: FnOnce()>(data: *mut u8) {
            data.cast::<Box<F>>().read()()
        }
        let mut data = MaybeUninit::<Room>::uninit();
        if mem::size_of::<F>() <= mem::size_of::<Room>() && mem::align_of::<F>() <= mem::align_of::<Room>() {
            unsafe { data.as_mut_ptr().cast::<F>().write(f) };
            Job { run: inline::<F>, data }
        } else {
            unsafe { data.as_mut_ptr().cast::<Box<F>>().write(Box::new(f)) };
            Job { run: boxed::<F>, data }
        }
    }

    fn run(mut self) {
        unsafe { (self.run)(self.data.as_mut_ptr().cast()) }
    }
}

fn nothing() {}

pub struct Slot {
    job: Job,
    is_set: bool,
}

impl Slot {
    pub fn empty() -> Slot {
        Slot { job: Job::new(nothing), is_set: false }
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        if self.is_set {
            mem::replace(&mut self.job, Job::new(nothing)).run();
        }
    }
}

fn main() {
    drop(Slot::empty());
}
