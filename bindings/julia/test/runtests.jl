using GPDM
using SparseArrays
using Test

# A semi-circle, on which L is the second derivative in t.
t = collect(range(0, pi; length = 200))
points = permutedims([cos.(t) sin.(t)])
tags = [1; zeros(Int, 198); 1]
cloud = Cloud(points; boundary = tags)
op = assemble(Problem(cloud, 1 => DIRICHLET))
gap(a, b) = maximum(abs.(a .- b))

@testset "solves" begin
    u = solve(op; f = -cos.(t), g = cos.(t))
    @test gap(u, cos.(t)) < 1e-4
    @test gap(solve(op; f = [-cos.(t) zeros(200)], g = [cos.(t) t]), [cos.(t) t]) < 1e-4
    @test gap((system_matrix(op) \ rhs(op; f = -cos.(t), g = cos.(t)))[1:200], u) < 1e-8
    @test mass_matrix(op) isa SparseMatrixCSC
    @test gap(eigensolve(op, 3)[1], [-1, -4, -9]) < 1e-3
    @test gap(advance(op, sin.(t), 0.01), exp(-0.01) .* sin.(t)) < 1e-4
    green = solve(op; f = density(op, (1:200) .== 50))
    @test gap(green[100:end], t[50] .* (t[100:end] ./ pi .- 1)) < 1e-4
    damped = assemble(Problem(cloud, 1 => NEUMANN; kappa = 2, reaction = ones(200)))
    @test gap(solve(damped; f = -3 .* cos.(t)), cos.(t)) < 1e-4
end

@testset "geometry" begin
    @test boundary(cloud) == tags
    @test cells(cloud) == permutedims([1:199 2:200])
    @test abs(sum(weights(cloud)) - pi) < 1e-2
    @test gap(gradient(cloud, t), permutedims([-sin.(t) cos.(t)])) < 1e-4
    @test gap(interpolate(cloud, t, reshape([cos(1), sin(1)], 2, 1)), [1]) < 1e-4
end

@testset "errors" begin
    @test_throws GPDMError solve(op; f = ones(199))
    @test_throws "3 coordinates" Cloud(points; normals = points)
    @test_throws GPDMError Problem(cloud; neighbours = 8)
    cancelling = Cloud(points; boundary = tags, context = Context(progress = (stage, fraction) -> error("stop")))
    @test_throws ErrorException assemble(Problem(cancelling, 1 => DIRICHLET))
    close(cancelling)
    @test_throws GPDMError weights(cancelling)
end

include("pipeline.jl")
include("uses.jl")
