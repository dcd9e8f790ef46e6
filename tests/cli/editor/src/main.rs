//! Reads cargo's messages from standard input with the crates that editors and `cargo fix` use, prints what
//! it understood, and applies the suggestions to the files, whose names start at the current folder.

use std::collections::{BTreeMap, HashSet};
use std::fs;

use cargo_metadata::Message;
use rustfix::{Filter, Suggestion};

fn main() {
    let input = std::io::read_to_string(std::io::stdin()).unwrap();
    let mut fixes: BTreeMap<String, Vec<Suggestion>> = BTreeMap::new();
    for (message, line) in Message::parse_stream(input.as_bytes()).zip(input.lines()) {
        match message.unwrap() {
            Message::CompilerMessage(message) => {
                let diagnostic = message.message;
                let code = diagnostic.code.map_or("-".into(), |code| code.code);
                print!("{} {:?} {code}", message.target.name, diagnostic.level);
                for span in diagnostic.spans.iter().filter(|span| span.is_primary) {
                    let text = fs::read_to_string(&span.file_name).unwrap();
                    let marked = &text[span.byte_start as usize..span.byte_end as usize];
                    print!(" {}:{} {marked}", span.file_name, span.line_start);
                }
                println!();
                if let Some(fix) = suggestion(line) {
                    let file = fix.solutions[0].replacements[0].snippet.file_name.clone();
                    fixes.entry(file).or_default().push(fix);
                }
            }
            Message::BuildFinished(end) => println!("finished {}", end.success),
            other => panic!("not understood: {other:?}"),
        }
    }
    for (file, fixes) in fixes {
        let text = fs::read_to_string(&file).unwrap();
        fs::write(&file, rustfix::apply_suggestions(&text, &fixes).unwrap()).unwrap();
    }
}

fn suggestion(line: &str) -> Option<Suggestion> {
    let mut message: serde_json::Value = serde_json::from_str(line).unwrap();
    let diagnostic = serde_json::from_value(message["message"].take()).unwrap();
    rustfix::collect_suggestions(&diagnostic, &HashSet::new(), Filter::MachineApplicableOnly)
}
