//! One row of the system.

/// How a row was made.
#[derive(Clone, Copy, PartialEq, Default)]
pub(super) enum Kind {
    /// No way of making it has worked yet.
    #[default]
    Missing,
    Dirichlet,
    /// From a fit of the full degree, and of a lower one.
    Fitted,
    Reduced,
    /// The point is set aside, and takes its value from the others.
    Interpolated,
}

/// Σ entries · u = mass · f + boundary_factor · g.
#[derive(Clone, Default)]
pub(super) struct Row {
    pub kind: Kind,
    pub entries: Vec<(u32, f64)>,
    pub mass: f64,
    pub boundary_factor: f64,
    /// 1 for an even average of the neighbours, and more for a row that is less stable.
    pub imbalance: f64,
    /// Drift over diffusion across one spacing.
    pub peclet: f64,
    /// The position of the ghost that was eliminated from the row, if any.
    pub ghost: Vec<f64>,
    /// C is not positive on the tangent space here.
    pub indefinite: bool,
    /// The fit does not follow κ; or, if the row is missing, some fit was refused for that.
    pub unresolved: bool,
}

impl Row {
    pub fn dirichlet(i: usize, beta2: f64) -> Self {
        Self { kind: Kind::Dirichlet, entries: vec![(i as u32, 1.0)], boundary_factor: 1.0 / beta2, ..Self::default() }
    }

    /// Takes the other row if this one is missing or less balanced.
    pub fn keep_better(&mut self, other: Option<Self>) {
        if let Some(other) = other.filter(|other| self.kind == Kind::Missing || other.imbalance < self.imbalance) {
            *self = other;
        }
    }

    /// Sets the entries to Σ w_j (u_j − u_i) − absorption · u_i.
    pub fn set_differences(&mut self, i: usize, weights: impl ExactSizeIterator<Item = (u32, f64)>, absorption: f64) {
        self.entries.clear();
        self.entries.reserve_exact(weights.len() + 1);
        self.entries.extend(weights);
        let sum: f64 = self.entries.iter().map(|entry| entry.1).sum();
        self.entries.push((i as u32, -sum - absorption));
    }
}
