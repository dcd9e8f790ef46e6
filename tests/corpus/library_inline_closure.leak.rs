use std::mem::{self, MaybeUninit};

pub struct Job {
    data: MaybeUninit<[usize; 3]>,
    call: unsafe fn(*mut u8, bool),
}

impl Job {
    pub fn new<F: FnOnce()>(job: F) -> Job {
        unsafe fn boxed<F: FnOnce()>(raw: *mut u8, run: bool) {
            if run {
                Box::from_raw(raw.cast::<*mut F>().read())();
            }
        }
        let mut data = MaybeUninit::<[usize; 3]>::uninit();
        unsafe { data.as_mut_ptr().cast::<*mut F>().write(Box::into_raw(Box::new(job))) }; //~ proxy-type
        Job { data, call: boxed::<F> }
    }

    pub fn run(mut self) {
        unsafe { (self.call)(self.data.as_mut_ptr().cast(), true) };
        mem::forget(self);
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        unsafe { (self.call)(self.data.as_mut_ptr().cast(), false) };
    }
}

fn main() {
    let (a, b) = (1.to_string(), 2.to_string());
    Job::new(move || drop(a)).run();
    Job::new(move || drop(b));
}
