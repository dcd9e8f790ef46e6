version: 1
ignore: [generated.rs]
