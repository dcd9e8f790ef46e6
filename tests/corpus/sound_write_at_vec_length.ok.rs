pub struct Stack<T>(Vec<T>);

impl<T> Stack<T> {
    pub fn push(&mut self, item: T) {
        self.0.reserve(1);
        unsafe {
            self.0.as_mut_ptr().add(self.0.len()).write(item);
            self.0.set_len(self.0.len() + 1);
        }
    }

    pub fn push_spare(&mut self, item: T) {
        self.0.reserve(1);
        self.0.spare_capacity_mut()[0].write(item);
        unsafe { self.0.set_len(self.0.len() + 1) };
    }

    pub fn pop(&mut self) -> Option<T> {
        let last = self.0.len().checked_sub(1)?;
        unsafe {
            self.0.set_len(last);
            Some(self.0.as_ptr().add(last).read())
        }
    }
}

fn main() {
    let mut stack = Stack(Vec::new());
    for n in 0..3 {
        stack.push(n.to_string());
        stack.push_spare(n.to_string());
    }
    stack.pop();
}
