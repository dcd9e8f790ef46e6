use std::ffi::c_void;
use std::hint::black_box;

#[repr(C)]
pub struct Exported {
    values: *const u32,
    private: *mut c_void,
    release: Option<unsafe extern "C" fn(*mut Exported)>,
}

unsafe extern "C" fn release(exported: *mut Exported) {
    drop(Box::from_raw((*exported).private.cast::<Vec<u32>>()));
    (*exported).release = None;
}

fn export(values: Vec<u32>) -> Exported {
    Exported {
        values: values.as_ptr(),
        private: Box::into_raw(Box::new(values)).cast(),
        release: Some(release),
    }
}

impl Drop for Exported {
    fn drop(&mut self) {
        if let Some(release) = self.release {
            unsafe { release(self) };
        }
    }
}

fn main() {
    let exported = export(black_box(vec![5]));
    assert_eq!(unsafe { *exported.values }, 5);
}
