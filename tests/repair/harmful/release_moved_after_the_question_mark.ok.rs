// Obvious repair: move the `forget` after the `?`. Harm: the queue already owns the bytes when the flush fails, a double free.
struct Queue { pending: Vec<(*mut u8, usize, usize)> }
impl Queue {
    fn flush(&self) -> Result<(), &'static str> {
        if self.pending.len() > 1 { Err("busy") } else { Ok(()) }
    }
    fn submit(&mut self, mut bytes: Vec<u8>) -> Result<(), &'static str> {
        self.pending.push((bytes.as_mut_ptr(), bytes.len(), bytes.capacity()));
        std::mem::forget(bytes);
        self.flush()?;
        Ok(())
    }
}
fn main() {
    let mut queue = Queue { pending: Vec::new() };
    assert!(queue.submit(vec![1]).is_ok());
    assert!(queue.submit(vec![2]).is_err());
    for (start, len, capacity) in queue.pending {
        assert_eq!(unsafe { Vec::from_raw_parts(start, len, capacity) }.len(), 1);
    }
}
