//! Every reader on any bytes. None may panic or hang, and three ranks together must read what one reads.
#![no_main]

mod io;

use io::Share;
use io::read::{Format, PointFile, Request, Source, parse};

fn read(format: Format, bytes: &[u8], rank: usize, size: usize) -> io::Result<PointFile> {
    let request = Request { share: Share { rank, size }, faces: true, coordinates: &[] };
    parse(format, Source::new(std::io::Cursor::new(bytes.to_vec()))?, request)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for extension in ["ply", "obj", "off", "stl", "msh", "vtk", "vtu", "npy", "csv"] {
        let format = Format::from_extension(extension).unwrap();
        let Ok(whole) = read(format, bytes, 0, 1) else { continue };
        assert!(whole.cells.indices.iter().all(|&corner| (0..whole.len() as i64).contains(&corner)));
        let shares = [0, 1, 2].map(|rank| read(format, bytes, rank, 3).unwrap());
        assert!(shares.iter().flat_map(|share| &share.cells.indices).eq(&whole.cells.indices));
        assert!(shares.iter().all(|share| share.axes == whole.axes && share.cells.corners == whole.cells.corners));
        for (index, column) in whole.columns.iter().enumerate() {
            let joined = shares.iter().flat_map(|share| &share.columns[index].values);
            assert_eq!(column.values.len(), whole.len());
            assert!(joined.map(|value| value.to_bits()).eq(column.values.iter().map(|value| value.to_bits())));
        }
    }
});
