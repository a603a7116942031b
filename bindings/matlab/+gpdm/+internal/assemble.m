function op = assemble(points, pairs)
% The operator of gpdm.solve and gpdm.eigensolve.
defaults = struct('boundary', [], 'cells', [], 'normals', [], 'conormals', [], 'progress', [], 'weld', 'auto');
[named, rest] = gpdm.internal.settings(pairs, defaults);
ofCloud = [fieldnames(named), struct2cell(named)]';
cloud = gpdm.Cloud(points, ofCloud{:});
isClosed = ~(isempty(named.boundary) && isempty(named.cells)) && ~any(cloud.boundary());
if ~isClosed && ~any(ismember(rest(1:2:end), {'conditions', 'beta1', 'beta2'}))
    rest = [rest, {'conditions', [0 1]}];
end
op = gpdm.Operator(gpdm.Problem(cloud, rest{:}));
end
