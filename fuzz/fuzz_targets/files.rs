//! Every reader on any bytes. None may panic or hang, and three ranks together must read what one reads.
#![no_main]

mod io;

use io::Share;
use io::read::{Column, Format, PointFile, Request, Source, parse};

fn read(format: Format, bytes: &[u8], rank: usize, size: usize) -> io::Result<PointFile> {
    let request = Request { share: Share { rank, size }, faces: true, coordinates: &[] };
    parse(format, Source::new(std::io::Cursor::new(bytes.to_vec()))?, request)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for extension in ["ply", "obj", "off", "stl", "msh", "vtk", "vtu", "las", "pcd", "npy", "csv"] {
        let format = Format::from_extension(extension).unwrap();
        let Ok(whole) = read(format, bytes, 0, 1) else { continue };
        check(&whole);
        compare(&whole, &[0, 1, 2].map(|rank| read(format, bytes, rank, 3).unwrap()));
        refine(whole);
    }
});

/// Everything in a whole file refers to points and cells that it has.
fn check(file: &PointFile) {
    let facets = file.facets.iter().flat_map(|group| &group.members);
    let mut points = file.cells.indices.iter().chain(facets).chain(file.periodic.as_flattened());
    assert!(points.all(|&point| (0..file.len() as i64).contains(&point)));
    let mut members = file.regions.iter().flat_map(|group| &group.members);
    assert!(members.all(|&cell| (0..file.cells.len() as i64).contains(&cell)));
    assert!(file.columns.iter().all(|column| column.values.len() == file.len()));
    assert!(file.cell_columns.iter().all(|column| column.values.len() == file.cells.len()));
}

fn compare(whole: &PointFile, shares: &[PointFile]) {
    assert!(shares.iter().flat_map(|share| &share.cells.indices).eq(&whole.cells.indices));
    assert!(shares.iter().flat_map(|share| &share.periodic).eq(&whole.periodic));
    assert!(shares.iter().all(|share| share.axes == whole.axes && share.cells.corners == whole.cells.corners));
    let lists: [fn(&PointFile) -> &[Column]; 2] = [|file| &file.columns, |file| &file.cell_columns];
    for list in lists {
        for (index, column) in list(whole).iter().enumerate() {
            let joined = shares.iter().flat_map(|share| &list(share)[index].values);
            assert!(joined.map(|value| value.to_bits()).eq(column.values.iter().map(|value| value.to_bits())));
        }
    }
    for (index, group) in whole.facets.iter().enumerate() {
        assert!(shares.iter().flat_map(|share| &share.facets[index].members).eq(&group.members));
    }
    for (index, group) in whole.regions.iter().enumerate() {
        assert_eq!(shares.iter().map(|share| share.regions[index].members.len()).sum::<usize>(), group.members.len());
    }
}

/// Refines to a third of the extent, if the library would take the points.
fn refine(mut file: PointFile) {
    let span = |axis: &[f64]| axis.iter().map(|x| (x - axis[0]).abs()).fold(0.0, f64::max);
    let extent = file.coordinates().into_iter().map(span).fold(0.0, f64::max);
    let is_sound =
        file.coordinates().concat().iter().all(|x| x.abs() < 1e9 * extent) && (1e-60..1e60).contains(&extent);
    let tags = Vec::from_iter(file.find("tag").ok().flatten());
    if is_sound && file.cells.len() > 0 && file.refine(extent / 3.0, &tags).is_ok() {
        check(&file);
    }
}
