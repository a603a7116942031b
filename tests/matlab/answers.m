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

function refusals(t, points, tags, op)
fails(@() op.solve(t'), 'gpdm:argument', 'f is 1-by-120');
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
