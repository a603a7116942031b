//! Tables as people save them.

use super::*;

/// The grid's rows, from a pattern in which X, Y and Z are the coordinates and N is the row's number.
fn rows(pattern: &str) -> String {
    let numbered: Vec<(usize, [f64; 3])> = (1..).zip(grid()).collect();
    lines(&numbered, |(n, [x, y, z])| {
        let values = [("X", x), ("Y", y), ("Z", z), ("N", n as f64)];
        values.iter().fold(pattern.to_owned(), |row, (letter, value)| row.replace(letter, &value.to_string()))
    })
}

#[test]
fn ordinary_tables_read_as_the_clean_one() {
    let clean = format!("x,y,z\n{}", rows("X,Y,Z"));
    let tables = [
        ("bom.csv", format!("\u{feff}{clean}")),
        ("crlf.CSV", clean.replace('\n', "\r\n")),
        ("cr.csv", clean.replace('\n', "\r")),
        ("gaps.csv", clean.replace('\n', "\n \n# note\n,,\n")),
        ("title.csv", format!("Scan 12 of 2024\nPoints,144\n\n{clean}")),
        ("units.csv", format!(",position,\nX,Y,Z\nmm,mm,mm\n{}", rows("X,Y,Z"))),
        ("bracketed.dat", format!("x [m]  y [m]  z [m]\n{}", rows("  X \t Y   Z "))),
        ("german.csv", format!("x;y;z;\n{}", rows("X;Y;Z;").replace('.', ","))),
        ("spaced.txt", rows("X Y Z").replace('.', ",")),
        ("quoted.csv", format!("\"x\",\"y\",\"z\"\n{}", rows("\"X\", \"Y\", \"Z\"").replace('.', ","))),
        ("order.tsv", format!("id\tNz\tZ\tlabel\ty\tX\n{}", rows("N\t1\tZ\tpoint, no. 1\tY\tX"))),
        ("holes.tsv", format!("note\tx\ty\tz\n{}", rows("\tX\tY\tZ"))),
        ("count.pts", format!("144\n{}", rows("X Y Z -1200 255 0 10"))),
        ("cloudcompare.asc", format!("//X,Y,Z,R,G,B\n144\n{}", rows("X Y Z 1 2 3"))),
        ("fields.asc", format!("//X Y Z Scalar field\n{}", rows("X Y Z 0.5"))),
        ("numpy.txt", format!("# z y x\n{}", rows("Z Y X"))),
        ("prose.xyz", format!("# y and x are metres\n{}", rows("X Y Z 0.5 0.5"))),
        ("prose.txt", format!("Point cloud, x and y in m\n{}", rows("X Y Z"))),
        ("remark.xyz", format!("# x y z of each numbered point\n{}", rows("N X Y Z"))),
        ("tecplot.dat", format!("VARIABLES = \"Z\", \"Y\", \"X\"\nZONE I=144, F=POINT\n{}", rows("Z Y X"))),
        ("r.txt", format!("\"x\" \"y\" \"z\"\n{}", rows("\"N\" X Y Z"))),
        ("fortran.dat", rows("XD+00 Yd0 Z")),
        ("ids.xyz", rows("N X Y Z")),
        ("molecule.xyz", format!("144\nwater\n{}", rows("O X Y Z"))),
        ("paraview.csv", format!("\"Normals:0\",\"Points:0\",\"Points:1\",\"Points:2\"\n{}", rows("0,X,Y,Z"))),
        ("pandas.csv", format!("0,1,2\n{}", rows("X,Y,Z"))),
        ("survey.csv", format!("Point,Northing,Easting,Elevation\n{}", rows("N,Y,X,Z"))),
        ("piped.txt", format!("pos_x|pos_y|pos_z\n{}", rows("X|Y|Z").trim_end())),
    ];
    let folder = Folder::new();
    for (name, text) in tables {
        folder.write(name, text);
        folder.assert_holds_grid(name, "");
    }
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        folder.write("wide.csv", format!("\u{feff}{clean}").encode_utf16().flat_map(order).collect::<Vec<u8>>());
        folder.assert_holds_grid("wide.csv", "");
    }
    folder.write("latin.csv", [&b"x,y,z,Temp \xb0C\n"[..], rows("X,Y,Z,20").as_bytes()].concat());
    assert_eq!(folder.run("inspect latin.csv")["fields"][0]["name"], "Temp °C");
}

#[test]
fn broken_or_ambiguous_tables_are_refused_with_line_and_cause() {
    let good = rows("X,Y,Z");
    let tables = [
        (format!("x,y,z\nn/a,0.5,0.5\n{good}"), "line 2: column \"x\": \"n/a\" is not a number"),
        (format!("0.5,,0.5\n{good}"), "line 1: column \"c2\": the cell is empty"),
        (format!("x,y,z\n#DIV/0!,0.5,0.5\n{good}"), "line 2: column \"x\": \"#DIV/0!\""),
        (format!("x,y,z\r\n\r\n1,2,NaN\r\n{good}"), "line 3: column \"z\": \"NaN\" is not a finite number"),
        (format!("{good}#N/A,#N/A,#N/A\n"), "line 145: column \"c1\": \"#N/A\""),
        (format!("{good}1,2\n"), "line 145: \"1,2\" has 2 cells"),
        (format!("x,y,z\n1,234.5,2,3\n{good}"), "line 2: \"1,234.5,2,3\" has 4 cells"),
        (format!("x,y,z\n\"1,234.5\",2,3\n{good}"), "thousands"),
        (format!("x,y,z\n{}", good.replace('.', ",")), "line 1: the header \"x,y,z\" has 3 names"),
        (format!("x;y;z\n1.234;2;3\n{}", rows("X;Y;Z").replace('.', ",")), "line 2: column \"x\": \"1.234\""),
        ("x;y\n987;5\n1,234;6\n".into(), "may mark decimals or thousands"),
        (format!("150\n{good}"), "says 150, but there are 144 rows"),
        (format!("x (m),y (m),z (mm)\n{good}"), "different units"),
        (format!("x,y,z\nm,m,mm\n{good}"), "different units"),
        (format!("x,y,X\n{good}"), "columns 1 and 3 name the same axis"),
        (format!("r,g,b\n{good}"), "--coordinates"),
        (format!("lon,lat,h\n{good}"), "--coordinates"),
        (format!("x,why,z\n{good}"), "--coordinates"),
        (rows("\"1,20Z\",X,Y"), "line 1: column \"c1\": \"1,202.25\""),
        (rows("255,0,N,X,Y,Z"), "look like colours or normals"),
        (rows("0,0.6,0.8,X,Y,Z"), "look like colours or normals"),
        (format!("z,y,x,heat\nmm,mm,mm\n{good}"), "line 1: the header"),
        (rows("N,X,Y"), "may be ids or x"),
        (rows("X,Y,N,0,0"), "may be z or the red"),
        ("x,y,z\n".into(), "no rows of numbers"),
        (String::new(), "empty"),
    ];
    let folder = Folder::new();
    for (text, cause) in tables {
        folder.write("table.csv", text);
        folder.refuses("inspect table.csv", 3, cause);
    }
}

#[test]
fn a_title_that_may_be_a_row_is_not_skipped_in_silence() {
    let folder = Folder::new();
    folder.write("mixed.xyz", format!("0.5;0.5;0.5\n{}", rows("X Y Z")));
    assert!(warns(&folder.assert_holds_grid("mixed.xyz", ""), "is skipped as a title"));
}

#[test]
fn a_broken_column_matters_only_when_used() {
    let folder = Folder::new();
    folder.write("heat.csv", format!("x,y,z,heat\n{}", rows("X,Y,Z,N").replace(",7\n", ",n/a\n")));
    folder.assert_holds_grid("heat.csv", "");
    folder.refuses("solve heat.csv --f heat --dirichlet 0", 3, "line 8: column \"heat\"");
}

#[test]
fn a_flag_names_the_coordinates() {
    let folder = Folder::new();
    folder.write("named.csv", format!("d,c,b,a\n{}", rows("N,Z,Y,X")));
    folder.assert_holds_grid("named.csv", "--coordinates a,B,2");
    folder.refuses("inspect named.csv --coordinates 1-5", 3, "the columns are 1 to 4");
    folder.refuses("inspect named.csv --coordinates a,4", 3, "twice");

    folder.write("five.xyz", rows("X Y Z X Y"));
    assert!(warns(&folder.run("inspect five.xyz"), "columns 1, 2, 3 of 5"));
    folder.run("solve five.xyz --coordinates 1-5 --dirichlet x5 -o u.csv");
    assert_eq!(folder.run("inspect u.csv")["ambient_dim"], 5);
    let (u, y) = (folder.column("u.csv", "u"), folder.column("u.csv", "x2"));
    assert!(u.iter().zip(y).all(|(u, y)| (u - y).abs() < 1e-8));
}
