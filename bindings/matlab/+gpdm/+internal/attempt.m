function raised = attempt(progress, stage, fraction)
% Calls the progress function for the gateway, and returns its error instead of raising it.
raised = [];
try
    progress(stage, fraction);
catch failure
    raised = struct('message', failure.message, 'identifier', failure.identifier);
end
end
