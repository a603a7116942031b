//! Newton's method against closed forms.

use gpdm::{ErrorKind, Result};

use super::*;
use crate::materials::{Block, assert_near, assert_refused};

/// u'' + λ exp u = 0 with u = 0 at both ends.
fn bratu(lambda: f64, options: Options) -> Result<Vec<f64>> {
    segment(101, DIRICHLET).assemble(options).solve_nonlinear(None, |u, f, _, _| {
        f.iter_mut().zip(u).for_each(|(f, u)| *f = -lambda * u.exp());
        Ok(())
    })
}

#[test]
fn bratus_problem_has_its_closed_form_up_to_the_fold_and_no_solution_beyond() {
    // The fold is at θ = 4.80, where λ = 3.51.
    for theta in [1.5f64, 4.5] {
        let lambda = (theta / (theta / 4.0).cosh()).powi(2) / 2.0;
        let exact = |x: &[f64]| -2.0 * (((x[0] - 0.5) * theta / 2.0).cosh() / (theta / 4.0).cosh()).ln();
        for options in BOTH {
            assert_close(&bratu(lambda, options).unwrap(), &field(&segment(101, DIRICHLET), exact), 1e-5);
        }
    }
    assert_refused(bratu(4.0, DEFAULT), ErrorKind::Convergence, "last residuals");
}

#[test]
fn a_kappa_that_depends_on_u_gives_kirchhoffs_solution_and_flux() {
    // With κ = 1 + 9u, u + 9u²/2 is linear.
    let block = Block::square(21, 0);
    let mut operator = gpdm::Operator::assemble(&block.problem(&[DIRICHLET; 2])).unwrap();
    let ends = block.at_points(|q| f64::from(q[0] == 0.0) + 2.0 * f64::from(q[0] == 1.0));
    let solved = operator.solve_nonlinear(None, |u, _, g, kappa| {
        g.copy_from_slice(&ends);
        kappa.iter_mut().zip(u).for_each(|(kappa, u)| *kappa = 1.0 + 9.0 * u);
        Ok(())
    });
    let u = solved.unwrap();
    assert_close(&u, &block.at_points(|q| ((1.0 + 18.0 * (5.5 + 14.5 * q[0])).sqrt() - 1.0) / 9.0), 1e-4);
    assert_near(operator.flux(2, &u, None, Some(&ends)).unwrap(), 14.5, 1e-3);
}

#[test]
fn radiation_alone_fixes_the_temperature() {
    // u'' = −32 with ∂u/∂ν = −u⁴ has u = 2 at the ends.
    let case = segment(41, NEUMANN);
    let solved = case.assemble(DEFAULT).solve_nonlinear(Some(&[1.0; 41]), |u, f, g, _| {
        f.fill(-32.0);
        g.iter_mut().zip(u).for_each(|(g, u)| *g = -u.powi(4));
        Ok(())
    });
    assert_close(&solved.unwrap(), &field(&case, |x| 2.0 + 16.0 * x[0] * (1.0 - x[0])), 1e-6);
}
