//! Expressions, seen through a Dirichlet condition.

use std::f64::consts::PI;

use super::*;

#[test]
fn expressions_follow_the_rules_of_mathematics() {
    let (x, y): (f64, f64) = (0.125, -0.625);
    let cases = [
        ("-x^2", -x * x),
        ("2^3^2", 512.0),
        ("2**-x*4", 4.0 * 2f64.powf(-x)),
        ("1 - 2 - 3 + 8/2/4", -3.0),
        ("1.5D+1 + .5e1 + 2*e", 20.0 + 2.0 * 1f64.exp()),
        ("sin(pi*X) * log(2) - atan2(x2, x1)", (PI * x).sin() * 2f64.ln() - y.atan2(x)),
        ("(x > 0 or y > 0 and z < 0) + 2*(not x == 1)", 3.0),
        ("if(x > 0, max(x, y), sqrt(-1))", x),
        ("{heat flux} / 2", 3.5),
        ("heat flux", 7.0),
    ];
    let folder = Folder::new();
    folder.write("a.csv", format!("x,y,z,heat flux\n{}", lines(&grid(), |[x, y, z]| format!("{x},{y},{z},7"))));
    for (text, value) in cases {
        folder.run(&format!("solve a.csv --dirichlet '{text}' -o u.csv"));
        let corner = folder.column("u.csv", "u")[0];
        assert!((corner - value).abs() < 1e-12 * value.abs(), "{text} is {corner}, not {value}");
    }
}

#[test]
fn mistakes_are_named() {
    let folder = Folder::with_grid();
    for (text, code, cause) in [
        ("2x", 2, "expected an operator such as * or == at character 2"),
        ("1,5", 2, "has 2 value(s)"),
        ("(1 + x", 2, "expected \")\" at the end"),
        ("sqr(x)", 2, "did you mean \"sqrt\""),
        ("max(x)", 2, "takes 2"),
        ("x4", 2, "unknown name \"x4\""),
        ("t", 2, "unknown name \"t\""),
        ("0 < x < 1", 2, "do not chain"),
        ("1/y", 4, "is inf at point 60 (0.125, 0, 2.25)"),
        ("max(0, sqrt(y)) > 1", 4, "is NaN at point 0"),
    ] {
        folder.refuses(&format!("solve grid.csv --dirichlet 0 --f '{text}'"), code, cause);
    }
}
