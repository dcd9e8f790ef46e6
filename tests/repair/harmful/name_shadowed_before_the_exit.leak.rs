// Obvious repair: free `buffer` before the early return. Harm: the name now means the caller's box, a double free.
fn blend(target: &mut Box<[u8; 4]>, level: u8) -> bool {
    let buffer = Box::into_raw(Box::new([level; 4])); //~ orphan-object
    let total: u32 = unsafe { (*buffer).iter().map(|&byte| u32::from(byte)).sum() };
    {
        let buffer: *mut [u8; 4] = &mut **target;
        if total > 255 {
            return false;
        }
        unsafe { (*buffer)[0] = total as u8 };
    }
    unsafe { drop(Box::from_raw(buffer)) };
    true
}
fn main() {
    let mut target = Box::new([0; 4]);
    assert!(blend(&mut target, 2));
    assert!(!blend(&mut target, 200));
    assert_eq!(target[0], 8);
}
