% Poisson's equation and the first Dirichlet eigenvalues on a hemisphere.

% A golden spiral, then the equator.
inside = 2000;
rim = 112;
z = [((1:inside)' - 0.5) / inside; zeros(rim, 1)];
phi = [(0:inside - 1)' * pi * (3 - sqrt(5)); (0:rim - 1)' * 2 * pi / rim];
x = sqrt(1 - z.^2) .* cos(phi);
y = sqrt(1 - z.^2) .* sin(phi);

u = gpdm.solve([x y z], -6 * x .* y, x .* y, 'boundary', z == 0);
fprintf('largest error %.2e on %d points\n', max(abs(u - x .* y)), numel(u));

values = gpdm.eigensolve([x y z], 3, 'boundary', z == 0);
fprintf('eigenvalues %.5f %.5f %.5f (exact: -2 -6 -6)\n', real(values));
