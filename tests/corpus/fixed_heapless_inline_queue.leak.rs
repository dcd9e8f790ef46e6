use std::cell::{Cell, UnsafeCell};
use std::hint::black_box;
use std::mem::MaybeUninit;

struct Queue<T, const N: usize> {
    cells: UnsafeCell<[MaybeUninit<T>; N]>,
    head: Cell<usize>,
    tail: Cell<usize>,
}

impl<T, const N: usize> Queue<T, N> {
    fn new() -> Self {
        Queue {
            cells: UnsafeCell::new([const { MaybeUninit::uninit() }; N]),
            head: Cell::new(0),
            tail: Cell::new(0),
        }
    }

    fn enqueue(&self, item: T) -> Result<(), T> {
        let tail = self.tail.get();
        if tail - self.head.get() == N {
            return Err(item);
        }
        unsafe { (*self.cells.get())[tail % N].as_mut_ptr().write(item) }; //~ proxy-type
        self.tail.set(tail + 1);
        Ok(())
    }

    fn dequeue(&self) -> Option<T> {
        let head = self.head.get();
        if head == self.tail.get() {
            return None;
        }
        self.head.set(head + 1);
        Some(unsafe { (*self.cells.get())[head % N].as_ptr().read() })
    }
}

fn main() {
    let queue = Queue::<String, 4>::new();
    for word in black_box(["one", "two"]) {
        assert!(queue.enqueue(word.to_owned()).is_ok());
    }
    assert_eq!(queue.dequeue().as_deref(), Some("one"));
}
