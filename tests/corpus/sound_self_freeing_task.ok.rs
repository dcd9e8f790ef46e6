use std::collections::VecDeque;
use std::hint::black_box;

struct Task {
    steps_left: u32,
    name: String,
}

unsafe fn step(task: *mut Task, queue: &mut VecDeque<*mut Task>) {
    if (*task).steps_left == 0 {
        drop(Box::from_raw(task));
    } else {
        (*task).steps_left -= 1;
        queue.push_back(task);
    }
}

fn run(names: &[&str]) {
    let mut queue: VecDeque<_> = names
        .iter()
        .map(|name| Box::into_raw(Box::new(Task { steps_left: 2, name: name.to_string() })))
        .collect();
    while let Some(task) = queue.pop_front() {
        unsafe { step(task, &mut queue) };
    }
}

fn main() {
    run(black_box(&["read", "write"]));
}
