function answers()
% The package gives the exact answers on a semi-circle, where L is the second derivative in t, and refuses what it
% could misread.
t = linspace(0, pi, 120)';
points = [cos(t) sin(t)];
tags = sin(t) < 1e-9;
cloud = gpdm.Cloud(points, 'boundary', tags, 'dimension', 1);
op = assemble(gpdm.Problem(cloud, 'conditions', [1 0 1]));
geometry(t, points, tags, cloud);
solves(t, op);
coefficients(t, cloud);
complexPairs();
pipeline();
uses(t, points, cloud, op);
refusals(t, points, tags, op);
assert(~isempty(strfind(gpdm.version(), '.')));
end

function near(found, exact, tolerance)
if nargin < 3
    tolerance = 1e-4;
end
assert(isequal(size(found), size(exact)) && all(abs(found(:) - exact(:)) < tolerance));
end

function fails(action, identifier, words)
try
    action();
catch failure
    assert(strcmp(failure.identifier, identifier) && ~isempty(strfind(failure.message, words)), failure.message);
    return
end
error('expected the error "%s"', words);
end

function geometry(t, points, tags, cloud)
near(sum(cloud.weights()), pi, 1e-3);
near(cloud.boundaryWeights(), tags);
near(cloud.gradient(t), [-sin(t) cos(t)]);
near(cloud.normalDerivative(t), -cos(t) .* tags);
near(cloud.interpolate([t 2 * t], [cos([1; 2; 3]) sin([1; 2; 3])]), [1 2; 2 4; 3 6]);
report = cloud.report();
assert(report.points == 120);

meshed = gpdm.Cloud(single(points), 'cells', uint8([1:119; 2:120]'), 'conormals', sparse(120, 2));
near(meshed.boundary(), tags);
assert(isequal(meshed.cells(), cloud.cells(), [1:119; 2:120]'));
assert(meshed.numberBoundary() == 2);
meshed.detectBoundary();
near(meshed.boundary(), tags);
end

function solves(t, op)
u = op.solve(-cos(t), cos(t));
near(u, cos(t));
near(op.solve(0, [t 2 * t], t), [t 2 * t]);
near(op.solve(-2), t .* (pi - t));
near(op.apply(cos(t)), -cos(t), 1e-2);
green = op.solve(op.density((1:120)' == 41));
near(green(61:end), t(41) * (t(61:end) / pi - 1));
estimate = max(abs(op.estimateError(u, -cos(t), cos(t))));
assert(estimate > 0 && estimate < 1e-4);
near(op.step(0, 0.1, 's', cos(t) * [1 1.1], 'g', cos(t) * [0 0.1]), 0.1 * cos(t));
near(op.conormals(), [0 * t, -(sin(t) < 1e-9)]);

[values, vectors] = op.eigensolve(2);
near(values, [-1; -4]);
near(vectors(:, 2) * sin(2 * t(9)) / vectors(9, 2), sin(2 * t));
assert(isreal(values) && isreal(vectors));

assert(issparse(op.matrix()));
x = op.matrix() \ op.rhs(-cos(t), cos(t));
near(x(1:120), u, 1e-8);
M = op.mass();
% The Dirichlet columns of M are eliminated, so the field vanishes at the ends.
near(M(:, 1:120) * sin(t), op.rhs(sin(t)), 1e-12);
end

function coefficients(t, cloud)
% Along the tangent T, B = 3 T and C = 4 T T' give L cos t = -5 cos t - 3 sin t.
T = [-sin(t) cos(t)];
C = 4 * T .* reshape(T, [], 1, 2);
problem = gpdm.Problem(cloud, 'conditions', [0 1], 'kappa', 1, 'reaction', 2 + 0 * t, 'drift', 3 * T, 'diffusion', C);
op = problem.assemble();
near(op.solve(-5 * cos(t) - 3 * sin(t), cos(t)), cos(t));
fails(@() problem.set('drift', T'), 'gpdm:argument', 'drift is 2-by-120, but must be 120-by-2 or 1-by-2');
fails(@() problem.set('conditions', [1 1 0]), 'gpdm:argument', 'override');

problem = gpdm.Problem(cloud, 'conditions', [0 1], 'scheme', 'classic', 'order', 3);
evalc('op = problem.assemble();');
[~, identifier] = lastwarn();
report = op.report();
assert(strcmp(identifier, 'gpdm:result') && strcmp(report.options.scheme, 'classic'));
ghosts = op.ghosts();
assert(~isempty(ghosts) && all(abs(abs(ghosts(:, 1)) - 1) < 0.05));
end

function complexPairs()
% On a circle with a unit drift, exp(ikt) has the eigenvalue ik - k^2. An even count splits a pair.
t = (0:199)' * pi / 100;
closed = {'boundary', 0 * t, 'drift', [-sin(t) cos(t)]};
[values, vectors] = gpdm.eigensolve([cos(t) sin(t)], 4, closed{:});
near(values, [0; -1 + 1i; -1 - 1i; -4 + 2i]);
near(vectors ./ vectors(1, :), exp(1i * t * [0 1 -1 2]));
end

function uses(t, points, cloud, op)
assert(cloud.dimension() == 1);
near(cloud.distance(1), t);
near(cloud.distance(t == 0), t);
near(cloud.boundaryDistance(), min(t, pi - t));
near(cloud.normals(), points);
near(cloud.frames(), cloud.gradient(t));
near([cloud.meanCurvature() cloud.divergence(points)], ones(120, 2));
near(cloud.gradient([t 2 * t]), cat(3, cloud.gradient(t), 2 * cloud.gradient(t)));
assert(abs(median(cloud.samplingDensity()) - 1 / pi) < 0.02);
fails(@() cloud.gaussianCurvature(), 'gpdm:data', 'only a surface');

mode = sin(t);
near(op.step([mode 2 * mode], 0.01, 's', [0 * t 2 * mode]), [exp(-0.01) * mode 2 * mode]);
changing = assemble(gpdm.Problem(cloud, 'conditions', [0 1]));
near(changing.step(mode, 0.01, 'problem', gpdm.Problem(cloud, 'conditions', [0 1], 'kappa', 3)), exp(-0.02) * mode);
[u, v] = op.waveStep(mode, 0, 0.01);
near([u v], mode * [cos(0.01) -sin(0.01)]);
fed = op.react([mode 0 * t], @(time, u) [0 * t u(:, 1)], 1, 'diffusivities', [1 0], 'tolerance', 1e-6);
near(fed, mode * [exp(-1) 1 - exp(-1)]);
fails(@() op.react(mode, @(time, u) error('my:own', 'mine'), 1), 'my:own', 'mine');
fails(@() op.react(mode, @(time, u) u', 1), 'gpdm:argument', 'rates is 1-by-120');
near(op.solveNonlinear('f', @(u) u .^ 3 - mode .^ 3 - mode), mode);
near(changing.solveNonlinear('g', t, 'kappa', @(u) 1 + u), sqrt(1 + (2 + pi) * t) - 1, 1e-3);
near(op.matrix()' * op.solveTransposed(t), t);
near(sum(op.sensitivity('kappa', op.solve(-mode), t, -mode)), -t' * mode, 1e-3);
assert(isequal(size(op.sensitivity('drift', op.solve(-mode), t, -mode)), [120 2]));
end

function refusals(t, points, tags, op)
fails(@() op.solve(t'), 'gpdm:argument', 'f is 1-by-120');
fails(@() gpdm.Cloud(points, 'normals', points), 'gpdm:argument', '3 coordinates');
fails(@() op.solve(1i * t), 'gpdm:argument', 'real numbers');
fails(@() op.solve(1 ./ t), 'gpdm:data', 'point 0');
fails(@() op.eigensolve(1.5), 'gpdm:argument', 'whole numbers');
fails(@() gpdm.Cloud(points, 'boundary', t), 'gpdm:argument', 'whole numbers');
fails(@() gpdm.Cloud(points, 'boundary'), 'gpdm:argument', 'pairs');
fails(@() gpdm.solve(points, t, t, 'neighbours', 8), 'gpdm:argument', 'neighbors');
fails(@() gpdm.solve(points, t, t, 'boundary', 2 * tags, 'conditions', [1 0 1]), 'gpdm:data', 'tag 2');
fails(@() gpdm.Operator(op), 'gpdm:argument', 'not a live gpdm_problem');
stop = @(stage, fraction) error('user:stop', 'stopped');
fails(@() gpdm.solve(points, t, t, 'boundary', tags, 'progress', stop), 'user:stop', 'stopped');
near(gpdm.solve(points, 0, t, 'boundary', tags, 'progress', @(stage, fraction) assert(fraction <= 1)), t);

% The handle goes with the last reference to its object. The problem keeps the memory alive, so this is safe.
cloud = gpdm.Cloud(points);
problem = gpdm.Problem(cloud); %#ok<NASGU>
address = cloud.address;
clear cloud
fails(@() gpdm.internal.gateway('cloud_get_weights', [], address), 'gpdm:argument', 'not a live');
end

function pipeline()
% A unit square of 7-by-7 points, held on the left and the right and insulated elsewhere.
[x, y] = ndgrid(linspace(0, 1, 7));
points = [x(:) y(:)];
corners = find(x < 1 & y < 1);
cells = [corners + [0 1 8]; corners + [0 8 7]];
left = (1:7:36)' + [0 7];
cloud = gpdm.Cloud(points, 'cells', cells);
fails(@() cloud.setFacets(left, [1; 2]), 'gpdm:argument', 'tags is 2-by-1');
cloud.setFacets(left, 3);
near(cloud.boundary(), 3 * (x(:) == 0));
cloud.setFacets([left; left + 6], kron([1; 2], ones(6, 1)));
held = @(varargin) gpdm.Problem(cloud, 'conditions', [1 0 1; 2 0 1], varargin{:});
layers(held(), x(:), y(:), mean(x(cells), 2));
updates(held('capacity', 4), x(:), y(:));
couplings(assemble(held()), x(:), y(:));
periodic(gpdm.Problem(cloud, 'conditions', [1 1 1; 2 1 1], 'reaction', 2));
fourItems();
welding();
end

function layers(problem, x, y, middles)
% Layers with conductivities 1 and 3 pass 3/2 of the heat that the first alone would.
problem.setCellCoefficients('conductivity', 1 + 2 * (middles > 0.5));
op = problem.assemble();
u = op.solve(0, x);
near(u, min(1.5 * x, 0.5 + x / 2));
near([op.flux(1, u, [], x), op.integrate(y, 2), op.integrate(u)], [-1.5 0.5 0.625]);
parts = op.nodalFlux(2, u, 0, x);
near([sum(parts(x == 1)), norm(parts(x < 1))], [1.5 0]);
near(op.fluxVector(u), [1.5 + 0 * x, 0 * x]);
fails(@() op.flux(3, u), 'gpdm:argument', 'tag 3');
fails(@() op.flux(1.5, u), 'gpdm:argument', 'whole numbers');
fails(@() problem.setCellCoefficients('kappa', x), 'gpdm:argument', '72 cells');
fails(@() problem.setCellCoefficients('drift', ones(2, 72)), 'gpdm:argument', 'drift is 2-by-72');
end

function updates(problem, x, y)
op = problem.assemble();
problem.setCellCoefficients('source', 2, 'drift', repmat([0 1], 72, 1));
op.update(problem);
u = op.solve(0);
near(u, x .* (1 - x));
% u = x (1 - x) + time has the source s = c.
near(op.step(u, 0.1, 's', 4, 'g', repmat([0 0.1], 49, 1)), u + 0.1);
problem.setCellCoefficients('conductivity', repmat(reshape([2 1; 1 3], 1, 2, 2), 72, 1));
op.update(problem);
near(op.fluxVector(y), repmat([1 3], 49, 1));
problem.set('conductivity', 1 + x);
op.update(problem);
near(op.fluxVector(y), [0 * x, 1 + x]);
fails(@() op.update(op), 'gpdm:argument', 'not a live gpdm_problem');
end

function couplings(op, x, y)
places = [0.3 0.4; 0.9 0.2; 0.6 0.7];
near(reshape(op.gradientMatrix() * (x .* y), [], 2), [y x]);
near(op.interpolationMatrix(places) * (x .* y), prod(places, 2));
assert(isequal(size(op.interpolationMatrix(zeros(0, 2))), [0 49]));
near(sum(op.pointLoad(places)), 3);
% Each source leaves through the two walls by the rule of the lever.
f = op.density(op.pointLoad(places, [1; 2; 0]));
evalc('u = op.solve(f);');
near(op.flux(2, u, f), 0.3 + 2 * 0.9);
fails(@() op.interpolationMatrix(places'), 'gpdm:argument', 'targets is 2-by-3');
fails(@() op.pointLoad(places, [1; 2]), 'gpdm:argument', 'strengths is 2-by-1');
end

function periodic(problem)
% With its sides joined, the square loses no heat through them, and the source balances the reaction.
pairs = (1:7:43)' + [0 6];
fails(@() problem.setPeriodic(pairs'), 'gpdm:argument', 'pairs is 2-by-7');
problem.setPeriodic(pairs);
near(solve(problem.assemble(), -6), repmat(3, 49, 1));
end

function fourItems()
% Four numbers are one matrix if they come as one, even where there are four points or cells.
corners = [0 0; 2 0; 2 2; 0 2; 1 1];
for mesh = {[1 2 3; 1 3 4], [1 2 5; 2 3 5; 3 4 5; 4 1 5]}
    points = corners(1:max(mesh{1}(:)), :);
    problem = gpdm.Problem(gpdm.Cloud(points, 'cells', mesh{1}, 'dimension', 2), 'conditions', [1 1], 'order', 1);
    problem.setCellCoefficients('conductivity', [2 1; 1 3]);
    evalc('op = problem.assemble();');
    near(op.fluxVector(points(:, 1)), repmat([2 1], size(points, 1), 1));
end
end

function welding()
% Two lines that touch end to end are each held at both ends, unless they are welded.
x = [0:9, 9:18]';
mesh = {'cells', [1:9, 11:19]' + [0 1]};
near(gpdm.solve(x, -2, 0, mesh{:}, 'weld', 'yes'), x .* (18 - x));
near(gpdm.solve(x, -2, 0, mesh{:}, 'weld', 'no'), mod(x, 9) .* (9 - mod(x, 9)));
near(gpdm.eigensolve(x, 2, mesh{:}, 'weld', 'no'), -[1; 1] * (pi / 9)^2, 1e-3);
end
