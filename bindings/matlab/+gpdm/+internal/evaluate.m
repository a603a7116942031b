function [raised, values] = evaluate(terms, time, u)
% Works out each of TERMS for the gateway, and returns an error instead of raising it. A field of TERMS is empty, a
% constant, or a function: of u alone, unless there is one named rates.
raised = [];
values = struct2cell(terms);
names = fieldnames(terms);
inputs = {time, u};
try
    for k = find(~cellfun(@isempty, values))'
        if isa(values{k}, 'function_handle')
            values{k} = values{k}(inputs{2 - isfield(terms, 'rates'):end});
        end
        values{k} = gpdm.internal.numbers(names{k}, values{k}, 'double', size(u), [1 size(u, 2)], [1 1]) + 0 * u;
    end
catch failure
    raised = struct('message', failure.message, 'identifier', failure.identifier);
end
end
