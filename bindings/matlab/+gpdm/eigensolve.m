function [values, vectors] = eigensolve(points, pairs, varargin)
% EIGENSOLVE  Eigenvalues and eigenvectors of L; by default, of the Laplacian with a Dirichlet condition.
%   [VALUES, VECTORS] = GPDM.EIGENSOLVE(POINTS, PAIRS, NAME, VALUE, ...) takes the settings of gpdm.solve.
op = gpdm.internal.assemble(points, varargin);
[values, vectors] = op.eigensolve(pairs);
end
