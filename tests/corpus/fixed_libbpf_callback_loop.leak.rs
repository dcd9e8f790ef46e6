use std::hint::black_box;

struct Callback {
    on_sample: Box<dyn FnMut(u32) -> u32>,
}

fn attach(descriptor: i32, context: *mut Callback) -> Result<u32, i32> {
    if descriptor < 0 {
        return Err(descriptor);
    }
    Ok(context as usize as u32 & 1)
}

fn build(sources: Vec<(i32, Callback)>) -> Result<Vec<Box<Callback>>, i32> {
    let mut attached = Vec::new();
    for (descriptor, callback) in sources {
        let context = Box::into_raw(Box::new(callback)); //~ orphan-object
        attach(descriptor, context)?;
        attached.push(unsafe { Box::from_raw(context) });
    }
    Ok(attached)
}

fn main() {
    let sources =
        black_box([3, -9]).map(|descriptor| (descriptor, Callback { on_sample: Box::new(|size| size) }));
    assert!(build(sources.into()).is_err());
}
