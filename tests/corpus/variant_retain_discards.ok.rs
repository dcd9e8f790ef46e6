use std::hint::black_box;

struct Job {
    done: bool,
}
pub struct Jobs {
    all: Vec<*mut Job>,
}
impl Jobs {
    pub fn add(&mut self, done: bool) {
        self.all.push(Box::into_raw(Box::new(Job { done })));
    }
    pub fn sweep(&mut self) {
        self.all.retain(|&job| {
            let done = unsafe { (*job).done };
            if done {
                unsafe { drop(Box::from_raw(job)) };
            }
            !done
        });
    }
}
impl Drop for Jobs {
    fn drop(&mut self) {
        while let Some(job) = self.all.pop() {
            unsafe { drop(Box::from_raw(job)) };
        }
    }
}
fn main() {
    let mut jobs = Jobs { all: Vec::new() };
    jobs.add(black_box(true));
    jobs.add(false);
    jobs.sweep();
}
