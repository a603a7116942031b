@testset "the shape" begin
    @test dimension(cloud) == 1
    @test gap(distance(cloud, 1), t) < 1e-4
    @test gap(boundary_distance(cloud), min.(t, pi .- t)) < 1e-4
    @test gap(normals(cloud), points) < 1e-6
    @test gap(frames(cloud)[:, 1, :], gradient(cloud, t)) < 1e-6
    @test gap(mean_curvature(cloud), 1) < 1e-4
    @test gap(divergence(cloud, points), 1) < 1e-6
    @test gap(gradient(cloud, [t 2t])[:, :, 2], 2 * gradient(cloud, t)) < 1e-9
    @test gap(sampling_density(cloud), 1 / pi) < 0.1
    @test_throws "only a surface" gaussian_curvature(cloud)
    @test_throws "findall" distance(cloud, t .< 1)
end

@testset "time, nonlinearity and adjoints" begin
    mode = sin.(t)
    @test gap(advance(op, [mode 2mode], 0.01), exp(-0.01) * [mode 2mode]) < 1e-6
    changing = assemble(Problem(cloud, 1 => DIRICHLET))
    later = advance(changing, mode, 0.01; problem = Problem(cloud, 1 => DIRICHLET; kappa = 3))
    @test gap(later, exp(-0.02) * mode) < 1e-5
    u, v = advance_wave(op, mode, 0, 0.01)
    @test gap([u v], [cos(0.01) * mode -sin(0.01) * mode]) < 1e-6
    fed = react(op, [mode 0mode], (_, u) -> [0u[:, 1] u[:, 1]], 1; diffusivities = [1, 0], tolerance = 1e-6)
    @test gap(fed, [exp(-1) * mode (1 - exp(-1)) * mode]) < 1e-4
    @test_throws "mine" react(op, mode, (_, _) -> error("mine"), 1)
    @test gap(solve_nonlinear(op; f = u -> u .^ 3 .- mode .^ 3 .- mode), mode) < 1e-6
    @test gap(solve_nonlinear(changing; g = t, kappa = u -> 1 .+ u), sqrt.(1 .+ (2 + pi) * t) .- 1) < 1e-3
    @test gap(system_matrix(op)' * solve_transposed(op, t), t) < 1e-6
    @test sum(sensitivity(op, :kappa, solve(op; f = -mode), t; f = -mode)) ≈ -sum(t .* mode) rtol = 1e-5
    @test size(sensitivity(op, :drift, solve(op; f = -mode), t; f = -mode)) == (2, 200)
end
