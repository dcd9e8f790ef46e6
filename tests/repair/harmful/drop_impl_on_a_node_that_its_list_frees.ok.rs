// Obvious repair: add a `Drop` impl that frees `next`. Harm: the loop in `consume` frees each node too.
struct Node { value: u32, next: *mut Node }
fn prepend(rest: Node, value: u32) -> Node {
    Node { value, next: Box::into_raw(Box::new(rest)) }
}
fn consume(head: Node) -> u32 {
    let (mut sum, mut at) = (head.value, head.next);
    while !at.is_null() {
        let node = unsafe { Box::from_raw(at) };
        sum += node.value;
        at = node.next;
    }
    sum
}
fn main() {
    let last = Node { value: 1, next: std::ptr::null_mut() };
    assert_eq!(consume(prepend(prepend(last, 2), 3)), 6);
}
