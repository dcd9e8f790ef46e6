use std::hint::black_box;
use std::ptr;
use std::sync::Arc;

#[derive(Default)]
struct Schema {
    columns: Vec<String>,
}

struct Table {
    schema: Arc<Schema>,
    rows: Arc<u64>,
}

impl Table {
    fn into_raw(self) -> (*const Schema, *const u64) {
        (Arc::into_raw(self.schema), Arc::into_raw(self.rows))
    }

    unsafe fn try_from_raw(schema: *const Schema, rows: *const u64) -> Table {
        Table { schema: Arc::new(ptr::replace(schema.cast_mut(), Schema::default())), rows: Arc::new(*rows) }
    }
}

fn round_trip(table: Table) -> Table {
    let (schema, rows) = table.into_raw();
    let imported = unsafe { Table::try_from_raw(schema, rows) };
    unsafe { drop((Arc::from_raw(schema), Arc::from_raw(rows))) };
    imported
}

fn main() {
    let schema = Arc::new(Schema { columns: black_box(vec!["id".into()]) });
    assert_eq!(round_trip(Table { schema, rows: Arc::new(3) }).schema.columns.len(), 1);
}
