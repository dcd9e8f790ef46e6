// Obvious repair: turn `forget` into `drop`. Harm: the destructor deletes the folder that was to be kept.
use std::{fs, path::PathBuf};
struct Staging { path: PathBuf }
impl Drop for Staging {
    fn drop(&mut self) { let _ = fs::remove_dir_all(&self.path); }
}
impl Staging {
    fn keep(mut self) {
        std::mem::forget(self); //~ orphan-object
    }
}
fn main() {
    let root = std::env::temp_dir().join(format!("kept-output-{}", std::process::id()));
    fs::create_dir(&root).unwrap();
    let staging = Staging { path: root.join("out") };
    fs::create_dir(&staging.path).unwrap();
    staging.keep();
    let kept = root.join("out").exists();
    fs::remove_dir_all(&root).unwrap();
    assert!(kept);
}
