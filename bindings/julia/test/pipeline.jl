# A unit square of 7×7 points, held on the left and the right and insulated elsewhere.
x = repeat((0:6) ./ 6; outer = 7)
y = repeat((0:6) ./ 6; inner = 7)
corners = permutedims(findall((x .< 1) .& (y .< 1)))
triangles = hcat(corners .+ [0, 1, 8], corners .+ [0, 8, 7])
left = permutedims(1:7:36) .+ [0, 7]
square = Cloud(permutedims([x y]); cells = triangles)
set_facets!(square, hcat(left, left .+ 6), repeat([1, 2]; inner = 6))
held(; settings...) = Problem(square, 1 => DIRICHLET, 2 => DIRICHLET; settings...)
tensor = [2 1; 1 3]

@testset "facets" begin
    walled = Cloud(permutedims([x y]); cells = triangles)
    set_facets!(walled, left, 3)
    @test boundary(walled) == 3 .* (x .== 0)
    @test_throws GPDMError set_facets!(walled, left, [1, 2])
end

@testset "layers" begin
    # Layers with conductivities 1 and 3 pass 3/2 of the heat that the first alone would.
    problem = held()
    set_cell_coefficients!(problem; conductivity = 1 .+ 2 .* (vec(sum(x[triangles]; dims = 1)) .> 1.5))
    layered = assemble(problem)
    u = solve(layered; g = x)
    @test gap(u, min.(1.5 .* x, 0.5 .+ x ./ 2)) < 1e-6
    @test gap([flux(layered, 1, u; g = x), integrate(layered, y, 2), integrate(layered, u)], [-1.5, 0.5, 0.625]) < 1e-6
    @test gap(sum(nodal_flux(layered, 2, u; g = x)[x .== 1]), 1.5) < 1e-6
    @test gap(flux_vector(layered, u), [1.5, 0]) < 1e-6
    @test_throws GPDMError flux(layered, 3, u)
    @test_throws GPDMError set_cell_coefficients!(problem; kappa = x)
    @test_throws GPDMError set_cell_coefficients!(problem; drift = ones(72, 2))
end

@testset "updates" begin
    problem = held(capacity = 4)
    updated = assemble(problem)
    set_cell_coefficients!(problem; source = 2, drift = repeat([0, 1], 1, 72))
    u = solve(update!(updated, problem))
    @test gap(u, x .* (1 .- x)) < 1e-6
    # u = x (1 - x) + time has the source s = c.
    @test gap(advance(updated, u, 0.1; s = 4, g_end = 0.1), u .+ 0.1) < 1e-6
    set_cell_coefficients!(problem; conductivity = repeat(tensor, 1, 1, 72))
    @test gap(flux_vector(update!(updated, problem), y), [1, 3]) < 1e-6
    set_coefficients!(problem; conductivity = 1 .+ x)
    @test gap(flux_vector(update!(updated, problem), y)[2, :], 1 .+ x) < 1e-6
end

@testset "four numbers that come as a matrix are one, even for four points or cells" begin
    for mesh in ([1 1; 2 3; 3 4], [1 2 3 4; 2 3 4 1; 5 5 5 5])
        few = [0 2 2 0 1; 0 0 2 2 1][:, 1:maximum(mesh)]
        problem = Problem(Cloud(few; cells = mesh, dimension = 2), 1 => (1, 1); order = 1)
        set_cell_coefficients!(problem; conductivity = tensor)
        @test gap(flux_vector(assemble(problem), few[1, :]), [2, 1]) < 1e-6
    end
end

@testset "couplings" begin
    plain = assemble(held())
    places = [0.3 0.9 0.6; 0.4 0.2 0.7]
    @test gap(reshape(gradient_matrix(plain) * (x .* y), 2, 49), permutedims([y x])) < 1e-6
    @test gap(interpolation_matrix(plain, places) * (x .* y), vec(prod(places; dims = 1))) < 1e-6
    @test sum(point_load(plain, places)) ≈ 3
    # Each source leaves through the two walls by the rule of the lever.
    f = density(plain, point_load(plain, places, [1, 2, 0]))
    @test gap(flux(plain, 2, solve(plain; f = f); f = f), 0.3 + 2 * 0.9) < 1e-6
    @test_throws GPDMError interpolation_matrix(plain, permutedims(places))
    @test_throws GPDMError point_load(plain, places, [1, 2])
end

@testset "periodic pairs" begin
    # With its sides joined, the square loses no heat through them, and the source balances the reaction.
    problem = Problem(square, 1 => (1, 1), 2 => (1, 1); reaction = 2)
    joined = permutedims(1:7:43) .+ [0, 6]
    @test_throws GPDMError set_periodic!(problem, permutedims(joined))
    set_periodic!(problem, joined)
    @test gap(solve(assemble(problem); f = -6), 3) < 1e-6
end

@testset "two lines that touch have four ends unless they are welded" begin
    segments = permutedims([1:9; 11:19]) .+ [0, 1]
    ends(weld) = sum(boundary(Cloud(permutedims([0:9; 9:18]); cells = segments, weld = weld)))
    @test (ends(:yes), ends(:no)) == (2, 4)
end
