use std::mem::ManuallyDrop;

pub struct Guard {
    value: ManuallyDrop<String>,
    label: ManuallyDrop<String>,
}

impl Drop for Guard {
    fn drop(&mut self) {
        let (value, label) = unsafe { (ManuallyDrop::take(&mut self.value), ManuallyDrop::take(&mut self.label)) };
        println!("{label}: {value}");
    }
}

impl Guard {
    pub fn new(value: String, label: String) -> Guard {
        Guard { value: ManuallyDrop::new(value), label: ManuallyDrop::new(label) }
    }

    pub fn defuse(self) -> String {
        let mut guard = ManuallyDrop::new(self);
        unsafe { ManuallyDrop::drop(&mut guard.label) };
        unsafe { ManuallyDrop::take(&mut guard.value) }
    }
}

fn main() {
    let guards: Vec<Guard> = (0..3).map(|n| Guard::new(n.to_string(), "round".to_owned())).collect();
    assert_eq!(guards.into_iter().map(Guard::defuse).collect::<String>(), "012");
}
