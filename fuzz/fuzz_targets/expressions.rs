//! The expression parser on any text. What it accepts must evaluate to one value.
#![no_main]

mod io;

libfuzzer_sys::fuzz_target!(|text: &str| {
    for expression in io::expression::Expression::parse_list(text).unwrap_or_default() {
        let mut stack = Vec::new();
        expression.evaluate(|index| expression.variables[index].len() as f64, &mut stack);
        assert!(stack.is_empty());
    }
});
