function [named, rest] = settings(pairs, named)
% Reads name-value PAIRS into the fields of the struct NAMED. The others are returned in REST, or are an error.
if mod(numel(pairs), 2) ~= 0 || ~all(cellfun(@(name) ischar(name) || isstring(name), pairs(1:2:end)))
    error('gpdm:argument', 'settings come in pairs of a name and a value');
end
rest = {};
for k = 1:2:numel(pairs)
    name = char(pairs{k});
    if isfield(named, name)
        named.(name) = pairs{k + 1};
    elseif nargout > 1
        rest = [rest, {name}, pairs(k + 1)]; %#ok<AGROW>
    else
        error('gpdm:argument', 'unknown setting "%s"; choose from %s', name, strjoin(fieldnames(named)', ', '));
    end
end
end
