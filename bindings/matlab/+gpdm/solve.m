function u = solve(points, f, g, varargin)
% SOLVE  Solves L u = f with the boundary data g; by default, Poisson's equation with a Dirichlet condition.
%   U = GPDM.SOLVE(POINTS, F, G, NAME, VALUE, ...) takes the settings of gpdm.Cloud and gpdm.Problem.
if nargin < 3
    g = [];
end
op = gpdm.internal.assemble(points, varargin);
u = op.solve(f, g);
end
