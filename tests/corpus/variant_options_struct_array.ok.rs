use std::ffi::c_char;
use std::ffi::c_int;
use std::ffi::CString;
use std::hint::black_box;

#[repr(C)]
struct Setting {
    name: *mut c_char,
    value: c_int,
}
fn apply(settings: &[(&str, c_int)]) -> Result<c_int, std::ffi::NulError> {
    let names = settings.iter().map(|(name, _)| CString::new(*name)).collect::<Result<Vec<_>, _>>()?;
    let mut raw = Vec::new();
    for (index, name) in names.into_iter().enumerate() {
        raw.push(Setting { name: name.into_raw(), value: settings[index].1 });
    }
    raw.sort_by_key(|setting| setting.value);
    let total = raw.iter().fold(0, |total, setting| total + setting.value);
    raw.iter().map(|setting| unsafe { CString::from_raw(setting.name) }).for_each(drop);
    Ok(total)
}
fn main() {
    black_box(apply(black_box(&[("a", 1), ("b", 0)])).is_ok());
}
