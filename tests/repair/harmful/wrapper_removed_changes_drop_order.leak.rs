// Obvious repair: remove the field's `ManuallyDrop`. Harm: the library then drops before the plugin that reads it.
use std::mem::ManuallyDrop;
struct Plugin { symbol: *const u32 }
impl Drop for Plugin {
    fn drop(&mut self) { assert_eq!(unsafe { *self.symbol }, 42) }
}
struct Host {
    library: ManuallyDrop<Box<u32>>,
    plugin: Plugin,
}
fn load() -> Host {
    let library = Box::new(42);
    let plugin = Plugin { symbol: &*library };
    Host { library: ManuallyDrop::new(library), plugin } //~ proxy-type
}
fn main() {
    let _host = load();
}
