use std::mem::ManuallyDrop;

pub struct Job {
    input: ManuallyDrop<String>,
}

impl Job {
    pub fn new(input: &str) -> Job {
        Job { input: ManuallyDrop::new(input.to_owned()) } //~ proxy-type
    }

    pub fn run(&mut self) -> String {
        unsafe { ManuallyDrop::take(&mut self.input) }
    }
}

fn main() {
    Job::new("a");
}
