//! The paper's experiments: their clouds, the parameters it used, and the figures it prints.

use super::cases::{self, Case, DIRICHLET, NEUMANN, Options};

pub struct Experiment {
    pub name: &'static str,
    pub title: &'static str,
    pub sizes: &'static [u64],
    /// How many clouds of each size.
    pub trials: u64,
    /// The case with this many points, from this seed.
    pub case: fn(u64, u64) -> Case,
    /// The options of `dm` and `classic` for this many points.
    pub options: fn(f64) -> Options,
    /// The paper's errors without and with ghosts, at the sizes where its text has them.
    pub printed: &'static [(u64, [f64; 2])],
    /// The rates that it states for the two.
    pub rates: [&'static str; 2],
}

fn options(neighbors: f64, epsilon: Option<f64>, normals: &str, layers: usize) -> Options {
    vec![
        ("neighbors", neighbors.round().to_string()),
        ("epsilon", epsilon.map_or("auto".into(), |epsilon| epsilon.to_string())),
        ("ghost_normals", normals.into()),
        ("ghost_layers", layers.to_string()),
    ]
}

const CURVE: Experiment = Experiment {
    name: "forward",
    title: "semi-ellipse, largest error of L u",
    sizes: &[100, 200, 400, 800, 1600],
    trials: 1,
    case: |count, _| cases::ellipse_forward(count),
    options: |_| options(50.0, None, "secant", 10),
    printed: &[],
    rates: ["-", "-"],
};

const SURFACE: Experiment = Experiment { sizes: &[1024, 2025, 4096, 8100, 16384], ..CURVE };

const TORUS_SPECTRUM: Experiment = Experiment {
    sizes: &[1024, 2025, 4096],
    options: |count| options(200.0, Some(0.004 * 4096.0 / count), "secant", 6),
    ..CURVE
};

pub const EXPERIMENTS: [Experiment; 11] = [
    Experiment { printed: &[(400, [13.0, 0.04])], rates: ["N^1", "N^-2"], ..CURVE },
    Experiment {
        name: "ellipse-dirichlet",
        title: "semi-ellipse, Dirichlet, largest error of u",
        case: |count, _| cases::ellipse(count, DIRICHLET),
        ..CURVE
    },
    Experiment {
        name: "ellipse-robin",
        title: "semi-ellipse, Robin, largest error of u",
        case: |count, _| cases::ellipse(count, [1.0, 0.5]),
        rates: ["N^0", "N^-1"],
        ..CURVE
    },
    Experiment {
        name: "kolmogorov",
        title: "drift and diffusion on a grid on the semi-torus, largest error of u",
        case: |count, _| cases::torus_kolmogorov(count),
        options: |count| options(200.0, Some(0.0032 * 4096.0 / count), "secant", 6),
        printed: &[(4096, [0.88, 0.095]), (16384, [0.91, 0.042])],
        rates: ["N^0", "N^-0.5"],
        ..SURFACE
    },
    Experiment {
        name: "diffusion-grid",
        title: "variable kappa on a grid on the semi-torus, largest error of u",
        case: |count, _| cases::torus_diffusion(count, None),
        options: |_| options(121.0, None, "secant", 6),
        rates: ["N^0", "N^-1"],
        ..SURFACE
    },
    Experiment {
        name: "diffusion-random",
        title: "variable kappa on random points of the semi-torus, largest error of u",
        trials: 5,
        case: |count, seed| cases::torus_diffusion(count, Some(seed)),
        options: |count| options(2.0 * count.sqrt(), None, "regression", 6),
        printed: &[(4096, [0.203, 0.146]), (16384, [0.186, 0.074])],
        rates: ["N^0", "N^-0.5"],
        ..SURFACE
    },
    Experiment {
        name: "legendre",
        title: "Legendre's equation, largest error of 10 eigenvalues",
        case: |count, _| cases::legendre(count),
        ..CURVE
    },
    Experiment {
        name: "circle-dirichlet",
        title: "semi-circle, Dirichlet, largest error of 10 eigenvalues",
        case: |count, _| cases::circle_dirichlet(count),
        ..CURVE
    },
    Experiment {
        name: "circle-robin",
        title: "semi-circle, Robin, largest error of 10 eigenvalues",
        case: |count, _| cases::circle_robin(count),
        ..CURVE
    },
    Experiment {
        name: "torus-dirichlet",
        title: "semi-torus, Dirichlet, largest error of 20 eigenvalues",
        case: |count, _| cases::torus_spectrum(count, DIRICHLET),
        printed: &[(4096, [0.08, 0.12])],
        ..TORUS_SPECTRUM
    },
    Experiment {
        name: "torus-mixed",
        title: "semi-torus, Dirichlet and Neumann, largest error of 20 eigenvalues",
        case: |count, _| cases::torus_spectrum(count, NEUMANN),
        printed: &[(4096, [0.06, 0.04])],
        ..TORUS_SPECTRUM
    },
];

/// Its one case comes from a file.
pub const FACE: Experiment = Experiment {
    name: "face",
    title: "the face's bare points, Robin, largest difference from linear finite elements",
    sizes: &[],
    options: |_| options(512.0, Some(3e-6), "auto", 6),
    printed: &[(17157, [4.3e-4, 3.2e-4])],
    ..CURVE
};
