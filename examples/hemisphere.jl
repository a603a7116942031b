# Poisson's equation and the first Dirichlet eigenvalues on a hemisphere.

using GPDM

# A golden spiral, then the equator.
inside, rim = 2000, 112
z = [((1:inside) .- 0.5) ./ inside; zeros(rim)]
phi = [(0:inside-1) .* (pi * (3 - sqrt(5))); (0:rim-1) .* (2 * pi / rim)]
x, y = sqrt.(1 .- z .^ 2) .* cos.(phi), sqrt.(1 .- z .^ 2) .* sin.(phi)

cloud = Cloud(permutedims([x y z]); boundary = z .== 0)
operator = assemble(Problem(cloud, 1 => DIRICHLET))

u = solve(operator; f = -6 .* x .* y, g = x .* y)
println("largest error ", maximum(abs.(u .- x .* y)), " on ", length(u), " points")

lambda, vectors = eigensolve(operator, 3)
println("eigenvalues ", join(real.(lambda), " "), " (exact: -2 -6 -6)")
