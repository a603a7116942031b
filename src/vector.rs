//! Vectors whose length is known only at run time.

use std::cmp::Ordering;

#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `dot` for long vectors of equal length: with several partial sums, which the compiler vectorises.
#[inline]
pub(crate) fn long_dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, last_a), (b, last_b)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    a.iter().zip(b).for_each(|(a, b)| (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]));
    sums.iter().sum::<f64>() + dot(last_a, last_b)
}

#[inline]
pub(crate) fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

#[inline]
pub(crate) fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    match (a, b) {
        ([a0, a1, a2], [b0, b1, b2]) => (a0 - b0).powi(2) + (a1 - b1).powi(2) + (a2 - b2).powi(2),
        _ => a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum(),
    }
}

#[inline]
pub(crate) fn distance(a: &[f64], b: &[f64]) -> f64 {
    squared_distance(a, b).sqrt()
}

/// The products of the edges from a corner to two others: the first with itself, with the second, and that with itself.
#[inline]
pub(crate) fn gram(corner: &[f64], a: &[f64], b: &[f64]) -> [f64; 3] {
    let edges = corner.iter().zip(a.iter().zip(b)).map(|(x, (a, b))| (a - x, b - x));
    edges.fold([0.0; 3], |[aa, ab, bb], (a, b)| [aa + a * a, ab + a * b, bb + b * b])
}

/// a − b.
pub(crate) fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// y += factor x.
#[inline]
pub(crate) fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
}

/// Scales a vector to unit length, unless it is zero, and returns the length that it had.
#[inline]
pub(crate) fn normalize(a: &mut [f64]) -> f64 {
    let length = norm(a);
    if length > 0.0 {
        a.iter_mut().for_each(|a| *a /= length);
    }
    length
}

/// Removes from a vector its parts along orthonormal `axes`, stored end to end.
#[inline]
pub(crate) fn reject(a: &mut [f64], axes: &[f64]) {
    axes.chunks_exact(a.len()).for_each(|axis| add_scaled(a, -dot(a, axis), axis));
}

/// An orthonormal basis of the span of some vectors of length `n`.
pub(crate) fn orthonormal(vectors: &[f64], n: usize) -> Vec<f64> {
    let mut axes = Vec::new();
    for vector in vectors.chunks_exact(n) {
        let mut axis = vector.to_vec();
        reject(&mut axis, &axes);
        normalize(&mut axis);
        axes.extend(axis);
    }
    axes
}

/// Orthonormal axes that are perpendicular to a unit normal in the plane or in space.
pub(crate) fn tangents_to(normal: &[f64]) -> Vec<f64> {
    if let &[x, y] = normal {
        return vec![-y, x];
    }
    let mut first = if normal[0].abs() < 0.5 { [1.0, 0.0, 0.0] } else { [0.0, 1.0, 0.0] };
    reject(&mut first, normal);
    normalize(&mut first);
    [&first[..], &normal_to(&[normal, &first].concat())].concat()
}

/// The cross product of two vectors in space, or one vector in the plane turned clockwise by a right angle.
pub(crate) fn normal_to(tangents: &[f64]) -> Vec<f64> {
    match tangents {
        &[x, y] => vec![y, -x],
        _ => {
            [(1, 2), (2, 0), (0, 1)].map(|(a, b)| tangents[a] * tangents[3 + b] - tangents[b] * tangents[3 + a]).into()
        }
    }
}

/// The order of points by their coordinates, which breaks ties whatever the order of the input or the ranks.
#[inline]
pub(crate) fn lexicographic(a: &[f64], b: &[f64]) -> Ordering {
    a.partial_cmp(b).unwrap_or(Ordering::Equal)
}

/// A well-mixed number that depends on a point's coordinates alone.
pub(crate) fn fingerprint(point: &[f64]) -> u64 {
    point.iter().fold(0, |hash, x| scramble(hash ^ x.to_bits()))
}

/// The output function of the SplitMix64 generator.
pub(crate) fn scramble(bits: u64) -> u64 {
    let bits = bits.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// The eigenvalues of the symmetric matrix Σ v vᵀ in descending order, and its unit eigenvectors end to end.
///
/// `vectors` holds the v, each of length `dim`. Eigenvalues that are zero to round-off are left out.
pub(crate) fn principal_axes(vectors: &[f64], dim: usize) -> (Vec<f64>, Vec<f64>) {
    let Ok(svd) = faer::MatRef::from_column_major_slice(vectors, dim, vectors.len() / dim).thin_svd() else {
        return Default::default();
    };
    let values = svd.S().column_vector();
    let kept = (0..values.nrows()).take_while(|&a| values[a] > 1e-13 * values[0]);
    let axes = kept.clone().flat_map(|a| svd.U().col(a).iter().copied()).collect();
    (kept.map(|a| values[a].powi(2)).collect(), axes)
}

/// A matrix of up to 3 × 3.
pub(crate) type Small = [[f64; 3]; 3];

/// The inverse and the determinant of the leading `size` × `size` block.
#[inline]
pub(crate) fn invert(matrix: Small, size: usize) -> (Small, f64) {
    let (adjugate, determinant) = adjugate(matrix, size);
    let scale = 1.0 / determinant;
    (adjugate.map(|row| row.map(|entry| entry * scale)), determinant)
}

/// The adjugate and the determinant of the leading `size` × `size` block.
#[inline]
pub(crate) fn adjugate(mut matrix: Small, size: usize) -> (Small, f64) {
    (size..3).for_each(|a| matrix[a] = std::array::from_fn(|b| f64::from(a == b)));
    let cofactor = |a: usize, b: usize| {
        let (a1, a2, b1, b2) = ((a + 1) % 3, (a + 2) % 3, (b + 1) % 3, (b + 2) % 3);
        matrix[a1][b1] * matrix[a2][b2] - matrix[a1][b2] * matrix[a2][b1]
    };
    let adjugate: Small = std::array::from_fn(|a| std::array::from_fn(|b| cofactor(b, a)));
    let determinant = (0..3).map(|b| matrix[0][b] * adjugate[b][0]).sum::<f64>();
    (adjugate, determinant)
}

/// Coordinates in a tangent space. Those past its dimension are zero.
pub(crate) type Tangent = [f64; crate::limits::DIMENSION];
pub(crate) type Tensor = [Tangent; crate::limits::DIMENSION];

/// The inverse of the leading `size` × `size` block of a symmetric tensor, and whether that block is positive.
#[inline]
pub(crate) fn invert_symmetric(mut tensor: Tensor, size: usize) -> (Tensor, bool) {
    let mut is_positive = true;
    for a in 0..size {
        let pivot = std::mem::replace(&mut tensor[a][a], 1.0);
        is_positive &= pivot > 0.0;
        let row = tensor[a].map(|entry| entry * (1.0 / pivot));
        for other in &mut tensor[..size] {
            let factor = std::mem::take(&mut other[a]);
            add_scaled(other, -factor, &row);
        }
        tensor[a] = row;
    }
    (tensor, is_positive)
}
